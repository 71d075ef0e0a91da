import hashlib

import numpy as np
import pytest
from numpy.testing import assert_allclose

from structda.papers import sato
from structda.support.resources import shipped

EL_CENTRO = shipped("data") / "el_centro_1940_ns.csv"


def test_the_record_is_the_one_that_its_readme_credits():
    assert (
        hashlib.sha256(EL_CENTRO.read_bytes()).hexdigest()
        in (shipped("data") / "README.md").read_text()
    )


def test_the_ground_peaks_at_25_gal_and_the_noise_follows_eq_39():
    run = sato.linear_experiment(sato.Settings(noise=5), 0)
    assert run.building.ground[204] == pytest.approx(-25)
    drift = run.response.drift
    assert_allclose((run.y[:, ::2] - drift).std(axis=0) / drift.std(axis=0), 0.05, rtol=0.1)


def test_another_record_may_have_any_unit_and_any_start(tmp_path):
    time, values = np.loadtxt(EL_CENTRO, delimiter=",", skiprows=1).T
    np.savetxt(tmp_path / "quake.txt", np.column_stack([time + 100, 981 * values]))
    theirs = sato.Settings(record=tmp_path / "quake.txt")
    assert_allclose(theirs.building().ground, sato.Settings().building().ground, atol=1e-6)
    assert list(theirs.changed()) == ["record"]


@pytest.mark.parametrize(
    "line, words",
    [
        ("{t},0", "must move"),
        ("{t},{a},{a}", "must have two columns"),
        ("{a}", "must have two columns"),
    ],
)
def test_an_unusable_record_is_refused(line, words, tmp_path):
    rows = [line.format(t=k / 50, a=np.sin(k).round(3)) for k in range(600)]
    (tmp_path / "quake.csv").write_text("\n".join(rows))
    with pytest.raises(ValueError, match=words):
        sato.Settings(record=tmp_path / "quake.csv")
