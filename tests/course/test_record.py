import hashlib
import warnings

import numpy as np
import pandas as pd
import pytest

import structda as sd
from structda.course.record import record_text
from structda.papers import PAPERS

# Handouts that are already with students must still grade. If these change, so must the format.
DIGESTS = {
    "khalil": "5fac0e48864c12d4",
    "sato": "074955b526b3ae00",
    "strain": "0515cd5960d8c685",
    "cantilever": "78ae81ef200f9a60",
    "frame": "49e497bee1949aa0",
}


@pytest.mark.parametrize("paper", PAPERS)
def test_a_record_is_the_same_on_every_machine(paper):
    text = record_text(paper, "s1", "key")
    assert hashlib.sha256(text.encode()).hexdigest()[:16] == DIGESTS[paper]


@pytest.mark.parametrize("paper", PAPERS)
def test_a_record_is_labelled_and_reads_alike_in_pandas(paper, tmp_path):
    text, path = record_text(paper, "s1"), tmp_path / "record.csv"
    assert text.startswith("# Simulated") and "\n# format: 1\n" in text
    path.write_text(text)
    with warnings.catch_warnings(action="error"):
        record = sd.read_record(path)
    columns = np.column_stack([record.time, *record.channels.values()])
    np.testing.assert_allclose(pd.read_csv(path, comment="#"), columns)
    assert all(record.units.values())
