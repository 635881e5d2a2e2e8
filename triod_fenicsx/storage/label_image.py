"""A state's regions on a grid, as an image or as text."""

from pathlib import Path
from typing import BinaryIO

import numpy as np

from ..errors import InputError
from ..geometry.layout import OUTSIDE
from ..material.crystal import BUNGE
from ..material.symmetry import GROUPS
from ..network import Network
from ..plot.states import nearest_snapshot
from ..sources.grid import Grid
from ..state.network import NetworkState
from ..state.refining import as_polygon
from ..support.arrays import Reals
from .files import replacing
from .stored_run import StoredRun

IMAGES = (".png", ".tif", ".tiff", ".npy")
TEXTS = (".csv", ".txt")


def stored_state(folder: Path, time: float | None) -> tuple[float, NetworkState, Grid | None]:
    """The snapshot nearest to the time, or the last; and the grid of the run's map."""
    run, index = StoredRun(folder), -1
    if time is not None:
        index = nearest_snapshot(run.snapshots.times, time, "--time")
    time, network = run.snapshots[index]
    return time, as_polygon(network), Grid.restored(run.grid) if run.grid else None


def write_labels(path: Path, network: NetworkState, grid: Grid) -> None:
    suffix = path.suffix.lower()
    if suffix not in IMAGES + TEXTS:
        raise InputError(f"{path}: the name must end in one of {', '.join(IMAGES + TEXTS)}")
    if grid.hexagonal and suffix != ".csv":
        raise InputError(
            f"{path}: the map's grid is hexagonal; write a .csv file, or give --pixel-size S for "
            "square pixels"
        )
    if suffix == ".txt" and not grid.is_upright:
        raise InputError(
            f"{path}: the map's grid is turned; write a .csv file, or give --pixel-size"
        )
    if len(network.layout.regions) == 0:
        raise InputError("these curves enclose no regions")
    labels = grid.labels(Network(network))
    with replacing(path) as file:
        if suffix == ".npy":
            np.save(file, labels)
        elif suffix in IMAGES:
            _write_image(file, labels, suffix)
        else:
            (_write_csv if suffix == ".csv" else _write_moose)(file, labels, network, grid)


def _write_image(file: BinaryIO, labels: np.ndarray, suffix: str) -> None:
    from PIL import Image

    if suffix != ".png":
        Image.fromarray(labels).save(file, "TIFF", compression="tiff_adobe_deflate")
        return
    if labels.max() >= 2**16 or (labels.min() == OUTSIDE and (labels == 0).any()):
        raise InputError("a PNG holds ids up to 65,535, with 0 for the outside; use .tif or .npy")
    Image.fromarray(np.maximum(labels, 0).astype(np.uint16)).save(file, "PNG")


def _by_point(labels: np.ndarray, network: NetworkState, grid: Grid) -> dict[str, Reals]:
    """Columns for the grid's points: x runs fastest, and y rises."""
    rising = slice(None, None, 1 if grid.tile.imag > 0 else -1)
    present = grid.present[rising]
    ids, (x, y) = labels[rising][present], grid.points[rising][present].T
    grains = network.material.grains
    rows = grains.rows(ids)
    columns = {"x": x, "y": y, "grain": ids}
    columns |= {k: grains.properties[k][rows] for k in (*BUNGE, "phase") if k in grains.properties}
    codes = np.array([group.edax for group in GROUPS.values()])
    if grains.oriented:  # EDAX has one setting of -3m, whose x is a twofold axis
        twists = np.array([group.twist for group in GROUPS.values()])
        columns["phi2"] = columns["phi2"] + twists[grains.symmetry[rows]]
    return columns | {"symmetry": codes[grains.symmetry[rows]]}


def _write_csv(file: BinaryIO, labels: np.ndarray, network: NetworkState, grid: Grid) -> None:
    columns = _by_point(labels, network, grid)
    if not network.material.grains.oriented:
        del columns["symmetry"]
    header = ",".join(f"{name} (deg)" if name in BUNGE else name for name in columns)
    np.savetxt(file, np.column_stack([*columns.values()]), "%.12g", ",", header=header, comments="")


def _write_moose(file: BinaryIO, labels: np.ndarray, network: NetworkState, grid: Grid) -> None:
    """DREAM.3D's INL format. It has no way to leave out angles, so unknown ones are 0."""
    columns = _by_point(labels, network, grid)
    zero = np.zeros(labels.size)
    table = [np.radians(np.nan_to_num(columns.get(name, zero))) for name in BUNGE]
    is_inside, regions = columns["grain"] != OUTSIDE, network.layout.regions
    outside = regions[-1] + 1 if regions[0] == 0 else 0  # an id that no grain has
    table += [columns["x"], columns["y"], zero, np.where(is_inside, columns["grain"], outside)]
    table += [columns.get("phase", zero + 1) * is_inside, columns["symmetry"] * is_inside]
    low, high = grid.rim[0], grid.rim[2]
    entries = {
        "STEP": (grid.tile.real, abs(grid.tile.imag), 0),
        "MIN": (low.real, low.imag, 0),
        "MAX": (high.real, high.imag, 0),
        "DIM": (*grid.shape[::-1], 0),
    }
    header = [
        f"{axis}_{key}: {v:.12g}" for key, row in entries.items() for axis, v in zip("XYZ", row)
    ]
    header.append("phi1 PHI phi2 x y z FeatureId PhaseId Symmetry")
    np.savetxt(file, np.column_stack(table), "%.12g", header="\n".join(header))
