"""Tracings as people make them: blurred, resized, with breaks, specks and a scale bar."""

import numpy as np
from scipy import ndimage

from ...errors import warn
from ...support.arrays import Mask
from ..grid import Grid
from .background import CORNERS_TOO, are_lines, chords
from .measured import BLANK, Map, counted
from .pieces import by_piece, nearest_values, pieces_of
from .pixels import Pixels

FAINTEST = 0.4  # of the lines' usual contrast: what still counts as ink
BREAK = 1 / 6  # of a chord through a cell: the widest break that is closed
SPECK = 0.02  # of the median cell
MUCH = 0.05  # of the line


def map_of_tracing(pixels: Pixels, grid: Grid) -> Map | None:
    """None unless the image has thin lines that part an even ground into cells."""
    for ink in _inks(pixels):
        if not (ink.any() and not ink.all() and are_lines(ink, ink)):
            continue
        width, chord = chords(ink, ink)
        ink, notes = _without_scale_bars(ink, pixels.values, width, grid)
        cells, closed = _cells(ink, width, chord, grid)
        if (count := np.count_nonzero(np.bincount(cells[cells != BLANK]))) > 1:
            notes = [f"read as a tracing, whose lines part {counted(count, 'cell')}", *notes]
            notes += [f"closing small breaks gave {closed:,} of those"] * (closed > 0)
            blots = _opened(ink, int(width) + 1, grid)
            if np.count_nonzero(blots) > chord**2 / 4:
                notes.append("solid ink is taken as a gap; with --hole-pixels N it is left empty")
            return Map(
                grid, cells, False, notes=notes, lines=(cells == BLANK) & ~blots, ink=ink & ~blots
            )
    return None


def _inks(pixels: Pixels) -> list[Mask]:
    """What may be drawn on the paper, if the values are those of paper and ink."""
    values = pixels.values
    stride = int(values.size**0.5 // 500) + 1
    shades, counts = np.unique(values[::stride, ::stride], return_counts=True)
    paper, low, high = shades[counts.argmax()], values.min(), values.max()
    if len(shades) <= 2 and ((values == low) | (values == high)).all():
        return [values == low, values == high]
    if counts.max() > counts.sum() / 2:
        contrast = _contrast(pixels, paper)
        return [_dark(contrast, 0)] if _are_shades(values, contrast > 0) else []
    if not (pixels.is_picture and (values[::stride, 1:] != values[::stride, :-1]).mean() > 0.3):
        return []
    contrast = _contrast(pixels, None)  # the paper is noisy too
    return [_dark(contrast, 5 * np.median(contrast))]


def _contrast(pixels: Pixels, paper: int | None) -> np.ndarray:
    """Against the paper's value, or else the median, in the channel that differs most."""
    values = pixels.values
    if paper == BLANK:
        return (values != BLANK).astype(np.float32)
    if pixels.palette is not None:
        channels = [each.take(values, mode="clip") for each in pixels.palette.T]
    else:
        channels = [values] if pixels.are_ids else [values >> shift & 255 for shift in (0, 8, 16)]
    contrast = np.zeros(values.shape, np.float32)
    for channel in channels:
        level = np.median(channel) if paper is None else channel.flat[(values == paper).argmax()]
        np.maximum(contrast, np.abs(channel - np.float32(level)), out=contrast)
    return contrast * (values != BLANK)


def _dark(contrast: np.ndarray, noise: float) -> Mask:
    marked = contrast[contrast > noise]
    return contrast > (max(FAINTEST * np.quantile(marked, 0.9), noise) if len(marked) else noise)


def _are_shades(values: np.ndarray, marked: Mask) -> bool:
    """Ink has one value, or ones that come up again and again. A thin grain has its own."""
    counts = np.unique(values[marked], return_counts=True)[1]
    if len(counts) == 0 or counts.max() > 2 * counts.sum() / 3:
        return len(counts) > 0
    rows, columns = np.nonzero(marked)
    order = np.argsort(values[marked], kind="stable")
    firsts = np.cumsum(counts) - counts
    spans = [
        np.maximum.reduceat(k[order], firsts) - np.minimum.reduceat(k[order], firsts)
        for k in (rows, columns)
    ]
    is_everywhere = (spans[0] > len(values) / 2) & (spans[1] > values.shape[1] / 2)
    pieces = pieces_of(values, Grid(0j, 1 + 1j, *values.shape))[marked]
    return bool(
        counts[is_everywhere].sum() > counts.sum() / 2 and len(np.unique(pieces)) > 5 * len(counts)
    )


def _without_scale_bars(
    ink: Mask, values: np.ndarray, width: float, grid: Grid
) -> tuple[Mask, list[str]]:
    """A bar is a level block that is thicker than the lines, or of a colour of its own."""
    shades, counts = np.unique(values[ink], return_counts=True)
    rarer = shades[(counts < counts.max() / 3) & (counts > 8 * width**2)][:8]
    thickness = 2 * int(0.75 * width + 0.5) + 1
    blocks = [_opened(ink, (thickness // 2, 2 * thickness), grid), *(values == k for k in rarer)]
    bars = np.zeros_like(ink)
    for block in filter(np.any, blocks):
        pieces, count = ndimage.label(block, CORNERS_TOO)
        for box in ndimage.find_objects(pieces) if count <= 2 else ():
            height, length = block[box].shape
            if block[box].mean() > 0.95 and length > 5 * max(height, width):
                bars[box] = not _may_be_boundary(box, ink)
    if not bars.any():
        return ink, []
    bars = ndimage.maximum_filter(bars, 3)  # with its blurred edge
    return nearest_values(ink, ~bars, grid), ["a level bar is taken for a scale bar, and left out"]


def _may_be_boundary(box: tuple[slice, slice], ink: Mask) -> bool:
    """A boundary meets other lines at both ends. A bar that meets any line gets a warning."""
    rows, columns = box
    reach = rows.stop - rows.start + 2
    around = np.pad(ink, reach)[rows.start :, columns.start :]
    around = around[: 3 * reach - 2, : columns.stop - columns.start + 2 * reach].copy()
    around[1:-1, 1:-1] = False
    is_met = around[:, : 2 * reach].any() and around[:, -2 * reach :].any()
    if around.any():
        warn(
            f"a thick level line near row {rows.start} is taken as "
            f"{'a boundary' if is_met else 'a scale bar'}, and meets other lines; if it is a "
            "scale bar, erase it or crop the image"
        )
    return bool(is_met)


def _opened(chosen: Mask, radius: int | tuple[int, int], grid: Grid) -> Mask:
    """Its parts that hold a block of pixels with this reach."""
    size, mode = 2 * np.array(radius) + 1, "wrap" if grid.periodic else "constant"
    return ndimage.maximum_filter(ndimage.minimum_filter(chosen, size, mode=mode), size, mode=mode)


def _cells(ink: Mask, width: float, chord: float, grid: Grid) -> tuple[np.ndarray, int]:
    """Their labels, with BLANK between them; and how many come from closing breaks."""
    cells, closed = np.where(ink, BLANK, pieces_of(ink, grid)), 0
    widest = int(min(BREAK * chord / 2, 2 * width + 1))
    for radius in sorted({1, max(widest, 1)}):
        cells, more = _parted_at_necks(cells, radius, grid)
        closed += more
    # Pinholes in a line, and the loops of letters, are no cells.
    sizes = np.bincount(cells[cells != BLANK], minlength=cells.max() + 2)
    least = min((4 * width) ** 2, SPECK * np.median(sizes[sizes > 0]))
    return np.where(sizes[cells] < least, BLANK, cells), closed


def _parted_at_necks(cells: np.ndarray, radius: int, grid: Grid) -> tuple[np.ndarray, int]:
    """A cell comes apart where a square of this reach cannot pass between its wider parts."""
    size, mode = 2 * radius + 1, "wrap" if grid.periodic else "constant"
    is_core = ndimage.minimum_filter(cells != BLANK, size, mode=mode)
    cores = pieces_of(is_core, grid)
    owners = by_piece(np.where(is_core, cells, BLANK), cores)
    is_kept = (owners != BLANK) & (np.bincount(cores.ravel()) >= size**2)
    counts = np.bincount(owners[is_kept], minlength=cells.max() + 2)
    if counts.max() < 2:
        return cells, 0
    grown = ndimage.maximum_filter(np.where(is_kept[cores], cores + 1, 0), size, mode=mode)
    parts = np.where(grown > 0, cells.max() + grown, BLANK)
    return np.where(counts[cells] > 1, parts, cells), int((counts - 1).clip(0).sum())


def loose_ends(ink: Mask, pieces: np.ndarray, grid: Grid) -> list[str]:
    """A note on the line that parts no cells."""
    size, mode = 2 * int(chords(ink, ink)[0]) + 3, "wrap" if grid.periodic else "constant"
    is_edge = (pieces != np.roll(pieces, 1, axis=0)) | (pieces != np.roll(pieces, 1, axis=1))
    is_loose = ink & ~ndimage.maximum_filter(is_edge, size, mode=mode, cval=True)
    share = np.count_nonzero(is_loose) / np.count_nonzero(ink)
    note = f"{share:.1%} of the line is dropped, as loose ends"
    if share > MUCH:
        warn(f"{note}; where a line has a wide break, two cells have become one")
    return [note]
