"""The one place where a user's bytes become text."""

import codecs
import re
from contextlib import suppress
from pathlib import Path

from ..errors import InputError
from ..support import limits

KNOWN_FORMATS = (
    "tables with columns x and y (.csv), case files (.toml), Surface Evolver (.fe, .dmp), "
    "Neper (.tess), images (.png, .tif), label arrays (.npy, .npz) and EBSD maps (.ang, .ctf)"
)
MARKS = [  # UTF-32 first: its little-endian mark starts like UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]


def unknown_format(finding: str = "this is no table of points") -> InputError:
    return InputError(f"{finding}; the formats that can be read are {KNOWN_FORMATS}")


def read_text(path: Path) -> str:
    """The file's text with plain line ends, whatever its encoding."""
    try:
        if path.is_file():
            limits.require_at_most(path.stat().st_size, limits.FILE_BYTES, "bytes")
        data = bytearray()
        with path.open("rb") as file:  # a pipe has no size to look at first
            while len(data) <= limits.FILE_BYTES and (block := file.read(2**20)):
                data += block
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from None
    limits.require_at_most(len(data), limits.FILE_BYTES, "bytes")
    if data.startswith((b"PK\x03\x04", b"\xd0\xcf\x11\xe0")):
        raise InputError("this is a workbook or an archive; save the sheet as CSV")
    text = decoded(bytes(data))
    if "\0" in text:
        raise unknown_format("this is not a text file")
    if not text.strip():
        raise InputError("the file is empty")
    return re.sub("\r+\n|\r", "\n", text).replace("\xa0", " ")


def decoded(data: bytes) -> str:
    """Without the marks that editors put at its start and end."""
    return _in_any_encoding(data).lstrip("\ufeff").rstrip("\x1a\0")


def _in_any_encoding(data: bytes) -> str:
    encoding = next((name for mark, name in MARKS if data.startswith(mark)), None)
    head = data[:400]
    if encoding is None and head.count(0) > len(head) // 4:
        encoding = "utf-16-le" if head[1::2].count(0) > head[::2].count(0) else "utf-16-be"
    try:
        return data.decode(encoding or "utf-8")
    except UnicodeDecodeError as error:
        if encoding:
            raise InputError(f"byte {error.start}: broken {encoding.upper()} text") from None
    # Legacy code pages agree on digits and signs, so a wrong guess can only respell a name. The
    # exception is Shift JIS, where the second byte of a letter may look like \ or |.
    japanese = ["cp932"] if re.search(rb"[\x81-\x9f\xe0-\xef][\\|]", data) else []
    for code_page in (*japanese, "cp1252"):
        with suppress(UnicodeDecodeError):
            return data.decode(code_page)
    return data.decode("latin-1")
