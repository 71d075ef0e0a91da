import html

import pytest

from structda.display import panels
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


def test_a_slider_redraws_and_a_failure_is_told_in_words():
    def draw(size=1):
        if size == 3:
            raise ValueError("the filter broke off at row <7>")
        figure, ax = panels()
        ax.set_title(size)
        return figure

    explorer = Explorer(draw, {"size": ("Size", [1, 2, 3])})
    first = bytes(explorer.image.value)
    explorer.sliders["size"].value = 3
    assert "broke off at row &lt;7&gt;" in explorer.message.value
    assert explorer.image.layout.display == "none"
    explorer.sliders["size"].value = 2
    assert "fails" not in explorer.message.value and explorer.image.layout.display is None
    assert bytes(explorer.image.value) != first
