"""Frames for ParaView: VTK's XML, with its arrays in binary, and a piece from each rank."""

import base64
import zlib
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache, partial

import numpy as np

from ..geometry import measure
from ..sharing.shares import Share, Shares
from ..support.arrays import Points

BLOCK = 2**17  # bytes
MANY_NODES = 20_000  # beyond this, single precision halves what is only there to be looked at
TYPES = {"float64": "Float64", "float32": "Float32", "int64": "Int64", "int32": "Int32"}


def _data_array(name: str, values: np.ndarray, pack: Callable[[bytes], bytes]) -> Iterator[bytes]:
    data = np.ascontiguousarray(values, values.dtype.newbyteorder("<")).reshape(-1).view(np.uint8)
    blocks = [pack(data[start : start + BLOCK].tobytes()) for start in range(0, len(data), BLOCK)]
    header = np.array([len(blocks), BLOCK, len(data) % BLOCK, *map(len, blocks)], "<u8")
    components = values.shape[1] if values.ndim > 1 else 1
    attributes = (
        f'type="{TYPES[values.dtype.name]}" Name="{name}" NumberOfComponents="{components}"'
    )
    yield f'<DataArray {attributes} format="binary">'.encode()
    yield from _encoded([header.tobytes()])
    yield from _encoded(blocks)
    yield b"</DataArray>\n"


def _encoded(blocks: list[bytes]) -> Iterator[bytes]:
    """Base64 of all blocks in a row, without ever holding it whole. It takes bytes in threes."""
    rest = b""
    for block in blocks:
        data = rest + block
        cut = len(data) - len(data) % 3
        yield base64.b64encode(data[:cut])
        rest = data[cut:]
    yield base64.b64encode(rest)


def _compressed(block: bytes, level: int = 1) -> bytes:
    """Numbers have runs of zeros but no other repeats, and not looking for any is much quicker."""
    packer = zlib.compressobj(level, strategy=zlib.Z_RLE)
    return packer.compress(block) + packer.flush()


_stored = partial(_compressed, level=0)
_remembered = lru_cache(32)(_compressed)  # for what every frame repeats


def _in_space(points: Points, real: type) -> np.ndarray:
    coordinates: np.ndarray = np.zeros((len(points), 3), real)
    coordinates[:, 0], coordinates[:, 1] = points.real, points.imag
    return coordinates


def polydata_xml(shares: Shares) -> Iterator[bytes]:
    yield b"""<?xml version="1.0"?>
<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64"
 compressor="vtkZLibDataCompressor">
<PolyData>"""
    yield from shares.stream(_piece)
    yield b"</PolyData>\n</VTKFile>\n"


def _piece(share: Share) -> Iterator[bytes]:
    """One polyline for each curve. Curves go by number, so no user's text enters the XML."""
    layout, nodes = share.network.layout, share.network.nodes
    velocity = np.zeros_like(nodes) if share.velocity is None else share.velocity
    real, whole = np.float64, np.int64
    if _takes_single_precision(share, velocity):
        real, whole = np.float32, np.int32  # type: ignore[assignment]
    if share.ranks.rank and not len(nodes):
        return
    yield f'<Piece NumberOfPoints="{len(nodes)}" NumberOfLines="{layout.curve_count}">\n'.encode()
    yield b'<PointData Scalars="curvature" Vectors="velocity">\n'
    # The digits of reals are as good as random, so compressing would take time and save little.
    yield from _data_array("curvature", measure.curvature(nodes, layout).astype(real), _stored)
    yield from _data_array("velocity", _in_space(velocity, real), _stored)
    for name, values in share.network.values.items():  # whose names are identifiers
        yield from _data_array(name, values, _stored)
    yield b"</PointData>\n<CellData>\n"
    yield from _data_array("curve", (layout.ids + 1).astype(whole), _compressed)
    yield b"</CellData>\n<Points>\n"
    yield from _data_array("points", _in_space(nodes, real), _stored)
    yield b"</Points>\n<Lines>\n"
    pack = _remembered if len(nodes) < 8 * BLOCK else _stored
    yield from _data_array("connectivity", np.arange(len(nodes), dtype=whole), pack)
    yield from _data_array("offsets", layout.offsets[1:].astype(whole), _compressed)
    yield b"</Lines>\n</Piece>"


def _takes_single_precision(share: Share, velocity: Points) -> bool:
    """Where a node is then off by under a hundredth of a mean cell, and nothing overflows."""
    network, ranks = share.network, share.ranks
    length, count = ranks.sums(network.length, len(network.nodes))
    if count <= MANY_NODES:
        return False
    speed, reach = ranks.largest(
        *(np.abs(each.view(float)).max(initial=0) for each in (velocity, network.nodes))
    )
    cell = length / count
    return bool(reach < 1e5 * cell and cell > 1e-20 and (speed == 0 or 1e-25 < speed < 1e35))


def collection_xml(frames: Iterable[tuple[float, str]]) -> str:
    entries = "".join(f'<DataSet timestep="{time!r}" file="{name}"/>\n' for time, name in frames)
    return f"""<?xml version="1.0"?>
<VTKFile type="Collection" version="1.0"><Collection>
{entries}</Collection></VTKFile>
"""
