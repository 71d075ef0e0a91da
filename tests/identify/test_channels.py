import numpy as np
import pytest

from structda.identify.channels import Channel, read_channels, split_channel, together


@pytest.mark.parametrize(
    ("text", "parts"),
    [
        ("log.csv:Low G", ("log.csv", "Low G")),
        ("log.csv", ("log.csv", None)),
        (r"C:\data\log.csv:2", (r"C:\data\log.csv", "2")),
        (r"C:\data\log.csv", (r"C:\data\log.csv", None)),
    ],
)
def test_splitting(text, parts):
    assert split_channel(text) == parts


def test_colons_in_the_file_and_in_the_column(tmp_path):
    path = tmp_path / "12:30.csv"
    path.write_text("time (s),ai:0 (V),b\n0,1,2\n0.5,3,4\n1,5,7\n")
    (channel,) = read_channels(f"{path}:ai:0")
    assert (channel.values.tolist(), channel.rate, channel.unit) == ([1, 3, 5], 2, "V")


def test_channels_are_matched_by_their_stamps():
    early, late = (
        Channel(np.arange(200), 10, origin=991),
        Channel(-np.arange(30, 300), 10, origin=994),
    )
    signals = together([early, late], 2, 12)
    assert signals.values[[0, -1]].tolist() == [[50, -50], [150, -150]]
    assert signals.time[[0, -1]] == pytest.approx([2, 12])
    assert "different times" in signals.notes[0]


@pytest.mark.parametrize(
    ("rate", "origin", "message"), [(10.08, 0, "samples a second"), (10, 50, "share no stretch")]
)
def test_channels_that_cannot_be_matched(rate, origin, message):
    with pytest.raises(ValueError, match=message):
        together(
            [Channel(np.arange(99), 10), Channel(-np.arange(99), rate, origin=origin)], 0, None
        )
