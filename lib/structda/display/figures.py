"""Make a figure, and store it in the notebook as a static image."""

import base64
import io
from typing import Any

import numpy as np
from IPython.display import display
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from numpy.typing import ArrayLike
from PIL import Image

from structda.display.style import COLOURS
from structda.support.arrays import Array

WIDTH = 8.6  # inches
DPI = 130
SCREEN_DPI = 96


def panels(
    rows: int = 1, columns: int = 1, height: float = 3.0, **options: Any
) -> tuple[Figure, Any]:
    """A figure of the notebooks' width and its axes. `options` go to `Figure.subplots`."""
    figure = Figure(figsize=(WIDTH, height), layout="constrained")
    return figure, figure.subplots(rows, columns, **options)


def band(
    ax: Axes, time: ArrayLike, mean: Array, half_width: Array, label: str, colour: str | None = None
) -> None:
    """A line with a shaded band of ± `half_width`, in `label`'s own colour if it has one."""
    (line,) = ax.plot(time, mean, color=colour or COLOURS.get(label), label=label)
    ax.fill_between(
        time, mean - half_width, mean + half_width, color=line.get_color(), alpha=0.2, lw=0
    )


def legend(figure: Figure, columns: int = 6) -> None:
    """One legend for all panels, above them, where it hides no data."""
    entries: dict[str, Any] = {}
    for ax in figure.axes:
        for handle, label in zip(*ax.get_legend_handles_labels(), strict=True):
            entries.setdefault(label, handle)
    figure.legend(entries.values(), entries.keys(), loc="outside upper center", ncols=columns)


def with_palette(image: Image.Image, size: int, method: Image.Quantize) -> Image.Image:
    """An RGB image in `size` colours, among which its commonest are exact.

    Left to itself the palette would tint the paper and the bands, differently in each figure.
    """
    reduced = image.quantize(size, method)
    palette = np.reshape(reduced.getpalette() or [], (-1, 3))[:size]
    found = palette.copy()
    for _, colour in sorted(image.getcolors(1 << 18) or [])[-16:]:
        palette[((found - colour) ** 2).sum(axis=1).argmin()] = colour
    reduced.putpalette(palette.astype(np.uint8).tobytes())
    return reduced


def as_png(figure: Figure) -> bytes:
    """The figure as a PNG with a palette, which is a third of the size of a full-colour one."""
    raw, packed = io.BytesIO(), io.BytesIO()
    figure.savefig(raw, format="png", dpi=DPI, pil_kwargs={"compress_level": 0})
    with Image.open(raw) as image:
        with_palette(image.convert("RGB"), 256, Image.Quantize.MAXCOVERAGE).save(packed, "png")
    return packed.getvalue()


def picture(png: bytes, caption: str, dpi: int = DPI) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and metadata of a notebook output that shows `png`."""
    with Image.open(io.BytesIO(png)) as image:
        width = round(image.width * SCREEN_DPI / dpi)
    data = {"image/png": base64.b64encode(png).decode(), "text/plain": caption}
    return data, {"image/png": {"width": width, "alt": caption}}


def show_png(png: bytes, name: str, caption: str, dpi: int = DPI) -> None:
    """Show a picture, marked with the name under which it is saved."""
    data, metadata = picture(png, caption, dpi)
    display(data, metadata=metadata | {"structda": {"format": 1, "figure": name}}, raw=True)


def show(figure: Figure, name: str, caption: str) -> None:
    """Show a figure. `structda reproduce` also saves it, as figures/<paper>/<name>.png.

    The caption is what a reader who cannot see the figure is told.
    """
    show_png(as_png(figure), name, caption)
