import base64
import html
import io

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from PIL import Image, ImageSequence

from structda.display import animate, explore, panels
from structda.display.explorer import Explorer
from structda.display.tables import literal, number


@pytest.mark.parametrize(
    "value, text",
    [
        (0.06531, "0.0653"),
        (-25106, "−25,100"),
        (4.4e-6, "4.4·10⁻⁶"),
        (1e6, "10⁶"),
        (-0.0, "0"),
        (float("nan"), "–"),
    ],
)
def test_numbers(value, text):
    assert number(value) == text


def test_a_users_text_stays_text():
    name = "<img src=x> $a_1$ | `b` [c](d)\n*地震*.csv"
    assert not set(literal(name)) & set("<>$_|`[]*\n")
    assert html.unescape(literal(name)) == name


@pytest.fixture
def outputs(monkeypatch):
    """All that is displayed, as a kernel would send it."""
    sent = []
    monkeypatch.setattr(
        InteractiveShell.instance().display_pub, "publish", lambda **output: sent.append(output)
    )
    yield sent
    InteractiveShell.clear_instance()


def draw(size=1):
    if size == 3:
        raise ValueError("the filter broke off at row <7>")
    figure, ax = panels()
    ax.set_title(size)
    return figure


def test_a_slider_redraws_and_a_failure_is_told_in_words(outputs):
    explorer = Explorer(draw, {"size": ("Size", [1, 2, 3])})
    explorer.show()
    first = outputs[-1]
    explorer.sliders["size"].value = 3
    assert "broke off at row &lt;7&gt;" in explorer.message.value
    assert "image/png" not in outputs[-1]["data"]
    explorer.sliders["size"].value = 2
    assert "fails" not in explorer.message.value
    assert outputs[-1]["update"] and outputs[-1]["transient"] == first["transient"]
    assert outputs[-1]["data"]["image/png"] != first["data"]["image/png"]


def test_an_explorers_figure_is_no_widget_and_is_named_by_a_described_function(outputs):
    def spring(size=2):
        """A spring."""
        return draw(size)

    for function, name in [(draw, "explorer"), (spring, "spring")]:
        explore(draw=function, size=("Size", np.array([1, 2])))
        assert set(outputs[-1]["data"]) == {"image/png", "text/plain"}
        assert outputs[-1]["metadata"]["structda"]["figure"] == name
    assert outputs[-1]["metadata"]["image/png"]["alt"] == "A spring."
    with pytest.raises(ValueError, match="default is one of the slider's values"):
        explore(spring, size=("Size", [5, 6]))


def test_an_animation_plays_each_frame_without_a_trace_of_the_one_before(outputs):
    figure, ax = panels(height=1)
    ax.set(xlim=(-1, 4), ylim=(-1, 1))
    (dot,) = ax.plot(0, 0, "s", color="red", markersize=12)
    animate(figure, lambda x: dot.set_xdata([x]), range(4), "dot", "A dot moves right")
    film = Image.open(io.BytesIO(base64.b64decode(outputs[-1]["data"]["image/png"])))
    places = []
    for frame in ImageSequence.Iterator(film):
        red, green, _ = np.asarray(frame.convert("RGB"), int).T
        columns = np.flatnonzero((red - green > 200).any(axis=1))
        assert np.ptp(columns) < 20
        places.append(ax.transData.inverted().transform((columns.mean(), 0))[0])
    assert places == pytest.approx([3, 0, 1, 2], abs=0.02)
