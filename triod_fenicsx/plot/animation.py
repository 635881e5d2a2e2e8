"""A run as a GIF."""

import sys
from typing import BinaryIO

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from tqdm import tqdm

from .close_up import grain_count
from .look import Look
from .shapes import draw, frame_axes, needs_close_up, show_scale
from .states import Snapshots, caption, has_many_curves, spread
from .style import Style

FEWEST_FRAMES, MOST_FRAMES = 3, 150
MOST_NODES = 2e7  # in all frames together, so that a large network gets fewer
PIXELS = 500  # along the axes' longer side


def animate(snapshots: Snapshots, file: BinaryIO, look: Look, quiet: bool = False) -> None:
    first = snapshots[0][1]
    nodes = len(first.nodes) * max(grain_count(first), 1) / max(len(first.layout.regions), 1)
    count = int(np.clip(MOST_NODES / max(nodes, 1), FEWEST_FRAMES, MOST_FRAMES))
    states = spread(snapshots, count)
    networks = [network for _, network in states]
    style, close_up = Style.of(networks, look), needs_close_up(first)

    width = 6.1 + style.key_width
    canvas = FigureCanvasAgg(Figure(figsize=(width, 6), dpi=100))
    axes = canvas.figure.add_axes((0.85 / width, 0.1, 5 / width, 5 / 6))
    frame_axes(axes, networks, close_up)
    show_scale(axes, look)
    style.draw_keys(axes, look.unit)
    # Ticks and keys take longer to draw than the network, so they are drawn once.
    canvas.draw()
    background = canvas.copy_from_bbox(canvas.figure.bbox)
    on_top = [*axes.patches, *axes.spines.values(), *axes.artists, axes.title]

    frames = []
    hidden = quiet or not sys.stderr.isatty()
    pixels = PIXELS if has_many_curves(first) else None
    # Without a size, tqdm shows nothing on a terminal that reports none.
    for time, network in tqdm(
        states, "animation", leave=False, disable=hidden, unit="frame", ncols=72, nrows=24
    ):
        canvas.restore_region(background)
        axes.title.set_text(caption(time, network) + " (close-up)" * close_up)
        drawn = draw(axes, network, style, pixels=pixels)
        for artist in (*drawn, *on_top):
            axes.draw_artist(artist)
        for artist in drawn:
            artist.remove()
        picture = Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB")
        frames.append(picture.quantize(method=Image.Quantize.FASTOCTREE))
    durations = [120] * (len(frames) - 1) + [1200]
    frames[0].save(file, "GIF", save_all=True, append_images=frames[1:], duration=durations, loop=0)
