"""Sliders that re-run an experiment and redraw its figure."""

import html
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
from IPython.display import display
from matplotlib.figure import Figure

from structda.display.figures import as_png, picture
from structda.display.tables import number

CAPTION = "The explorer at its first setting. Run the notebook to get its sliders."


class Explorer:
    """A slider for each argument of `draw`, above the figure that it returns."""

    def __init__(
        self, draw: Callable[..., Figure], sliders: dict[str, tuple[str, Sequence[Any]]]
    ) -> None:
        self._draw = draw
        defaults = inspect.signature(draw).parameters
        self.sliders = {
            name: widgets.SelectionSlider(
                description=label,
                options=[(v if isinstance(v, str) else number(v, 4), v) for v in values],
                value=defaults[name].default,
                continuous_update=False,
                style={"description_width": "15em"},
                layout={"width": "40em", "max_width": "100%"},
            )
            for name, (label, values) in sliders.items()
        }
        self.message = widgets.HTML()
        self.image = widgets.Image(format="png", layout={"width": "826px", "max_width": "100%"})
        self.box = widgets.VBox([*self.sliders.values(), self.message, self.image])
        for slider in self.sliders.values():
            slider.observe(self.redraw, names="value")
        self.redraw()

    def redraw(self, _change: Any = None) -> None:
        """Run with the sliders' values. A failure is told in words, and hides the old figure."""
        self.message.value = "Running…"
        try:
            values = {name: slider.value for name, slider in self.sliders.items()}
            self.image.value = as_png(self._draw(**values))
        except Exception as error:  # Jupyter would only log it, where no reader looks
            self.message.value = f"<b>This setting fails:</b> {html.escape(str(error))}"
            self.image.layout.display = "none"
            if not self.image.value:
                raise
        else:
            self.message.value, self.image.layout.display = "&nbsp;", None


def explore(draw: Callable[..., Figure], **sliders: tuple[str, Sequence[Any]]) -> None:
    """Show `draw`'s figure with a slider for each keyword, given as (label, values).

    Each slider starts at its argument's default. The output also holds that first figure as a
    static image, which is what a saved notebook shows.
    """
    explorer = Explorer(draw, sliders)
    data, metadata = picture(bytes(explorer.image.value), CAPTION)
    metadata["structda"] = {"format": 1, "figure": "explorer"}
    display(explorer.box._repr_mimebundle_() | data, metadata=metadata, raw=True)
