"""The bytes of a map, which may be far larger than other input, and packed by gzip."""

import gzip
import io
import zlib
from pathlib import Path

from ...errors import InputError
from ...support import limits
from ..text import decoded

GZIP_MARK = b"\x1f\x8b"


def read_bytes(path: Path) -> bytes:
    """The contents, unpacked."""
    try:
        limits.require_at_most(path.stat().st_size, limits.MAP_BYTES, "bytes")
        with path.open("rb") as file:
            data = file.read() if path.is_file() else file.read(limits.MAP_BYTES + 1)
        limits.require_at_most(len(data), limits.MAP_BYTES, "bytes")  # a pipe has no size
        if data.startswith(GZIP_MARK):
            data = _unpacked(data)
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"the gzip archive is damaged or cut short: {error}") from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    if not data:
        raise InputError("the file is empty")
    return data


def _unpacked(data: bytes) -> bytes:
    with gzip.open(io.BytesIO(data)) as stream:
        # Seeking unpacks without keeping, so that a file beyond the limit takes no memory.
        if stream.seek(limits.MAP_BYTES + 1) > limits.MAP_BYTES:
            raise InputError(f"unpacks to more than the limit of {limits.MAP_BYTES:,} bytes")
    return gzip.decompress(data)


def read_packed_text(path: Path) -> str:
    """As `read_text`, from `read_bytes`."""
    data = read_bytes(path)
    if data.startswith(b"PK\x03\x04"):
        raise InputError("this is a workbook or a zip archive; give the text file itself")
    text = decoded(data)
    if "\0" in text:
        raise InputError("this is not a text file")
    return (
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n").replace("\xa0", " ")
    )
