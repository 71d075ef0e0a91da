"""A moving figure, stored in the notebook as an animated PNG, which plays without a kernel."""

import io
from collections.abc import Callable, Iterable
from typing import Any

import numpy as np
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure
from PIL import Image
from PIL.PngImagePlugin import Blend

from structda.display.figures import SCREEN_DPI, show_png, with_palette

SHADES = 63  # few colours pack well; the next place in the palette means "as in the frame before"
HOLD = 1500  # ms for which the last frame stays


def _frames(figure: Figure, move: Callable[[Any], object], values: list[Any]) -> list[Image.Image]:
    figure.set_dpi(SCREEN_DPI)
    canvas, frames = FigureCanvasAgg(figure), []
    for value in values:
        move(value)
        canvas.draw()
        figure.set_layout_engine("none")  # laid out once, so that the axes hold still
        frames.append(Image.fromarray(np.asarray(canvas.buffer_rgba())).convert("RGB"))
    return frames


def _packed(frames: list[Image.Image], per_second: float) -> bytes:
    """One palette for all frames, each of which keeps only the pixels that changed."""
    frames = [frames[-1], *frames[:-1]]  # where nothing plays, the end is what shows
    strip = with_palette(
        Image.fromarray(np.vstack([np.asarray(frame) for frame in frames])),
        SHADES,
        Image.Quantize.FASTOCTREE,
    )
    whole = np.asarray(strip).reshape(len(frames), -1, strip.width)
    changes = np.where(whole[1:] == whole[:-1], np.uint8(SHADES), whole[1:])
    palette = bytes(strip.getpalette() or []).ljust(3 * (SHADES + 1), b"\0")
    first, *rest = images = [Image.fromarray(pixels) for pixels in (whole[0], *changes)]
    for image in images:
        image.putpalette(palette)
        image.info["transparency"] = SHADES
    durations = [HOLD] + [round(1000 / per_second)] * len(rest)
    packed = io.BytesIO()
    first.save(
        packed, "png", save_all=True, append_images=rest, duration=durations, blend=Blend.OP_OVER
    )
    return packed.getvalue()


def animate(
    figure: Figure,
    move: Callable[[Any], object],
    frames: Iterable[Any],
    name: str,
    caption: str,
    per_second: float = 12,
) -> None:
    """Show `figure` in motion. For each value in `frames`, `move(value)` changes its lines.

    Fix the axes' limits first. `name` and `caption` are as for `show`.
    """
    values = list(frames)
    if len(values) < 2 or not per_second > 0:
        raise ValueError("an animation needs two frames or more, and a positive `per_second`")
    show_png(_packed(_frames(figure, move, values), per_second), name, caption, SCREEN_DPI)
