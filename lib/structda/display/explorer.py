"""Sliders that re-run an experiment and redraw its figure."""

import html
import inspect
from collections.abc import Callable, Sequence
from typing import Any

import ipywidgets as widgets
from IPython.display import DisplayHandle, display
from matplotlib.figure import Figure

from structda.display.figures import as_png, picture
from structda.display.tables import number

Sliders = dict[str, tuple[str, Sequence[Any]]]

HINT = (
    "This picture has sliders. To bring them to life, click on this cell in Jupyter, choose "
    "Run ▸ Run All Above Selected Cell, and then press Shift+Enter."
)
# A saved notebook keeps the place of a widget but not the widget, and JupyterLab fills that place
# with an error. So the hint stands in for the sliders whenever they are not alive.
HINT_HTML = f"""<p class="structda-hint"><em>{HINT}</em></p><style>
.jp-OutputArea-child:has(.structda-hint):has(+ * .widget-slider),
.jp-OutputArea-child:has(.structda-hint) + .jp-OutputArea-child:not(:has(.widget-slider))
{{ display: none }}
</style>"""


def label_of(value: Any) -> str:
    """A slider's value as it is written beside the slider."""
    return value if isinstance(value, str) else number(value, 4)


def starts_of(draw: Callable[..., Figure], sliders: Sliders) -> dict[str, int]:
    """Where each slider starts: the place of its argument's default among its values."""
    arguments, starts = inspect.signature(draw).parameters, {}
    for name, (_, values) in sliders.items():
        if name not in arguments or arguments[name].default not in list(values):
            raise ValueError(
                f"the slider {name!r} needs an argument of that name in the drawing function, "
                "whose default is one of the slider's values"
            )
        starts[name] = list(values).index(arguments[name].default)
    return starts


def title_of(draw: Callable[..., Figure]) -> tuple[str, str]:
    """The name and the caption of `draw`'s figure."""
    if inspect.isfunction(draw) and draw.__doc__:
        return draw.__name__, " ".join(draw.__doc__.split())
    return "explorer", "The figure that the sliders redraw"


class Explorer:
    """A slider for each argument of `draw`, above the figure that it returns.

    The figure is an ordinary output and no widget, so it is saved with the notebook.
    """

    def __init__(self, draw: Callable[..., Figure], sliders: Sliders) -> None:
        self._draw, self._place = draw, DisplayHandle()
        starts = starts_of(draw, sliders)
        self.sliders = {
            name: widgets.SelectionSlider(
                description=label,
                options=[(label_of(value), value) for value in values],
                index=starts[name],
                continuous_update=False,
                style={"description_width": "15em"},
                layout={"width": "44em", "max_width": "100%"},
            )
            for name, (label, values) in sliders.items()
        }
        self.message = widgets.HTML("&nbsp;")
        self.png = self._drawn()
        for slider in self.sliders.values():
            slider.observe(self.redraw, names="value")

    def _drawn(self) -> bytes:
        return as_png(self._draw(**{name: slider.value for name, slider in self.sliders.items()}))

    def _output(self) -> dict[str, Any]:
        name, caption = title_of(self._draw)
        data, metadata = picture(self.png, caption)
        mark = {"format": 1, "figure": name, "sliders": list(self.sliders)}
        return {"obj": data, "metadata": metadata | {"structda": mark}, "raw": True}

    def show(self) -> None:
        """Show the hint, the sliders and the figure, as three outputs."""
        mark = {"structda": {"format": 1, "controls": True}}
        box = widgets.VBox([*self.sliders.values(), self.message])
        labels = "; ".join(slider.description for slider in self.sliders.values())
        controls = box._repr_mimebundle_() | {"text/plain": f"Sliders: {labels}"}
        display({"text/html": HINT_HTML, "text/plain": HINT}, metadata=mark, raw=True)
        display(controls, metadata=mark, raw=True)
        self._place.display(**self._output())

    def redraw(self, _change: Any = None) -> None:
        """Run with the sliders' values. A failure is told in words, and hides the old figure."""
        self.message.value = "Running…"
        try:
            self.png = self._drawn()
        except Exception as error:  # Jupyter would only log it, where no reader looks
            self.message.value = f"<b>This setting fails:</b> {html.escape(str(error))}"
            self._place.update({"text/plain": "There is no figure for this setting."}, raw=True)
        else:
            self.message.value = "&nbsp;"
            self._place.update(**self._output())


def explore(draw: Callable[..., Figure], **sliders: tuple[str, Sequence[Any]]) -> None:
    """Show `draw`'s figure with a slider for each keyword, given as (label, values).

    Each slider starts at its argument's default. A saved notebook keeps the figure last drawn.
    If `draw` has a docstring, that is the figure's caption, and the function's name is its name.
    """
    Explorer(draw, sliders).show()
