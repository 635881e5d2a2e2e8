"""Frames for ParaView: VTK's XML, with its arrays in binary and compressed."""

import base64
import functools
import zlib
from collections.abc import Callable, Iterable, Iterator

import numpy as np

from ..geometry import measure
from ..state.network import NetworkState
from ..support.arrays import Points

BLOCK = 2**17  # bytes
MANY_NODES = 20_000  # beyond this, single precision halves what is only there to be looked at
TYPES = {"float64": "Float64", "float32": "Float32", "int64": "Int64", "int32": "Int32"}


def _data_array(name: str, values: np.ndarray, pack: Callable[[bytes], bytes]) -> Iterator[str]:
    data = np.ascontiguousarray(values, values.dtype.newbyteorder("<")).reshape(-1).view(np.uint8)
    blocks = [pack(data[start : start + BLOCK].tobytes()) for start in range(0, len(data), BLOCK)]
    header = np.array([len(blocks), BLOCK, len(data) % BLOCK, *map(len, blocks)], "<u8")
    components = values.shape[1] if values.ndim > 1 else 1
    attributes = (
        f'type="{TYPES[values.dtype.name]}" Name="{name}" NumberOfComponents="{components}"'
    )
    yield f'<DataArray {attributes} format="binary">'
    yield from _encoded([header.tobytes()])
    yield from _encoded(blocks)
    yield "</DataArray>\n"


def _encoded(blocks: list[bytes]) -> Iterator[str]:
    """Base64 of all blocks in a row, without ever holding it whole. It takes bytes in threes."""
    rest = b""
    for block in blocks:
        data = rest + block
        cut = len(data) - len(data) % 3
        yield base64.b64encode(data[:cut]).decode()
        rest = data[cut:]
    yield base64.b64encode(rest).decode()


def _compressed(block: bytes, level: int = 1) -> bytes:
    """Numbers have runs of zeros but no other repeats, and not looking for any is much quicker."""
    packer = zlib.compressobj(level, strategy=zlib.Z_RLE)
    return packer.compress(block) + packer.flush()


_stored = functools.partial(_compressed, level=0)
_remembered = functools.lru_cache(32)(_compressed)  # for what every frame repeats


def _in_space(points: Points, real: type) -> np.ndarray:
    coordinates: np.ndarray = np.zeros((len(points), 3), real)
    coordinates[:, 0], coordinates[:, 1] = points.real, points.imag
    return coordinates


def polydata_xml(network: NetworkState, velocity: Points) -> Iterator[str]:
    """One polyline for each curve. Curves go by number, so no user's text enters the XML."""
    layout, nodes = network.layout, network.nodes
    real, whole = np.float64, np.int64
    if len(nodes) > MANY_NODES and _fits_single_precision(network, velocity):
        real, whole = np.float32, np.int32  # type: ignore[assignment]
    yield f"""<?xml version="1.0"?>
<VTKFile type="PolyData" version="1.0" byte_order="LittleEndian" header_type="UInt64"
 compressor="vtkZLibDataCompressor">
<PolyData><Piece NumberOfPoints="{len(nodes)}" NumberOfLines="{layout.curve_count}">
<PointData Scalars="curvature" Vectors="velocity">
"""
    # Their digits are as good as random, so compressing would take time and save little.
    yield from _data_array("curvature", measure.curvature(nodes, layout).astype(real), _stored)
    yield from _data_array("velocity", _in_space(velocity, real), _stored)
    yield "</PointData>\n<CellData>\n"
    yield from _data_array("curve", (layout.ids + 1).astype(whole), _compressed)
    yield "</CellData>\n<Points>\n"
    yield from _data_array("points", _in_space(nodes, real), _compressed)
    yield "</Points>\n<Lines>\n"
    yield from _data_array("connectivity", np.arange(len(nodes), dtype=whole), _remembered)
    yield from _data_array("offsets", layout.offsets[1:].astype(whole), _compressed)
    yield "</Lines>\n</Piece></PolyData>\n</VTKFile>\n"


def _fits_single_precision(network: NetworkState, velocity: Points) -> bool:
    """So that a node is off by under a hundredth of a mean cell, and nothing overflows."""
    cell, speed = network.length / len(network.nodes), np.abs(velocity.view(float)).max()
    is_near = np.abs(network.nodes.view(float)).max() < 1e5 * cell
    return bool(is_near and cell > 1e-20 and (speed == 0 or 1e-25 < speed < 1e35))


def collection_xml(frames: Iterable[tuple[float, str]]) -> str:
    entries = "".join(f'<DataSet timestep="{time!r}" file="{name}"/>\n' for time, name in frames)
    return f"""<?xml version="1.0"?>
<VTKFile type="Collection" version="1.0"><Collection>
{entries}</Collection></VTKFile>
"""
