"""Whether a picture in one of the JPEG formats has kept its values exactly."""

JPEG_START, JPEG_XL_START = b"\xff\xd8", b"\xff\x0a"
LOSSLESS_FRAMES = (0xC3, 0xC7, 0xCB, 0xCF)  # JPEG's markers for the start of such a frame
START_OF_SCAN = 0xDA


def is_lossless(stream: bytes) -> bool:
    """Tell from the first bytes of a JPEG or JPEG XL stream. Any other counts as lossy."""
    if stream.startswith(JPEG_START):
        return _has_lossless_frame(stream)
    if stream[4:8] == b"JXL ":  # a container, whose boxes come before the code stream
        stream = stream[stream.find(JPEG_XL_START, max(stream.find(b"jxlc"), 12)) :]
    return stream.startswith(JPEG_XL_START) and not _is_in_xyb(_Bits(stream[2:200]))


def _has_lossless_frame(stream: bytes) -> bool:
    place = len(JPEG_START)
    while place + 4 <= len(stream) and stream[place + 1] != START_OF_SCAN:
        if stream[place + 1] in LOSSLESS_FRAMES:
            return True
        place += 2 + int.from_bytes(stream[place + 2 : place + 4], "big")
    return False


class _Bits:
    """The fields of a JPEG XL header, which start from the lowest bit of each byte."""

    def __init__(self, data: bytes) -> None:
        self._rest = int.from_bytes(data, "little")

    def take(self, count: int) -> int:
        value = self._rest & ((1 << count) - 1)
        self._rest >>= count
        return value

    def skip_one_of(self, *counts: int) -> None:
        """Pass a number whose first two bits say which of four counts of bits follows."""
        self.take(counts[self.take(2)])


def _is_in_xyb(bits: _Bits) -> bool:
    """Whether the colours were converted to XYB, as encoders do for lossy pictures only.

    A header with a preview or with a channel other than plain opacity is not followed further, and
    counts as converted.
    """
    is_small = bits.take(1)
    _skip_length(bits, is_small)
    has_usual_ratio = bits.take(3)
    if not has_usual_ratio:
        _skip_length(bits, is_small)
    has_only_defaults = bits.take(1)
    if has_only_defaults:
        return True
    has_extra_fields = bits.take(1)
    if has_extra_fields:
        bits.take(3)  # the orientation
        if bits.take(3):  # another size to be shown at, a preview or an animation
            return True
    is_floating = bits.take(1)
    bits.skip_one_of(0, 0, 0, 6)  # the bits of a sample
    bits.take(4 * is_floating)  # those of its exponent
    bits.take(1)  # whether buffers of 16 bits suffice
    extra_channels = bits.take(2)
    if extra_channels > 1 or (extra_channels and not bits.take(1)):
        return True
    return bool(bits.take(1))


def _skip_length(bits: _Bits, is_small: int) -> None:
    if is_small:
        bits.take(5)
    else:
        bits.skip_one_of(9, 13, 18, 30)
