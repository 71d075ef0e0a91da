import numpy as np
import pytest
from scipy.stats import binomtest

import structda as sd
from structda.papers import khalil
from structda.replication.claims import Claim, score, share_interval, verdict
from structda.replication.settings import Settings
from structda.replication.trials import run_trials


@pytest.mark.parametrize(
    "share, word",
    [
        (1, "reproduced"),
        (0.8, "reproduced"),
        (0.79, "partly"),
        (0.3, "partly"),
        (0.29, "not reproduced"),
    ],
)
def test_verdicts(share, word):
    assert verdict(share) == word
    assert verdict(share, calibrated=True) == ("calibrated" if word == "reproduced" else word)


@pytest.mark.parametrize("held, seeds", [(0, 3), (3, 3), (7, 10), (412, 1000)])
def test_the_interval_is_wilsons(held, seeds):
    assert share_interval(held, seeds) == pytest.approx(
        binomtest(held, seeds).proportion_ci(method="wilson")
    )


def sometimes_diverges(settings, seed):
    sd.kalman(sd.Model(1e300 if seed % 5 == 0 else 1, 1, 1, 1, 0, 1), [np.nan] * 3)
    return {"seed": seed, "odd": seed % 2}


def test_a_failed_trial_counts_against_the_claim(monkeypatch, capsys):
    monkeypatch.setenv("STRUCTDA_WORKERS", "1")
    trials = run_trials(sometimes_diverges, Settings(seeds=10))
    assert "2 of 10 trials failed. Seed 0 broke off at row 1" in capsys.readouterr().out
    about = {"id": "a", "statement": "", "published": "", "criterion": "", "number": "seed"}
    claims = [
        Claim(**about, trial=sometimes_diverges, holds=lambda x: not x < 0, provided=p)
        for p in (None, "odd")
    ]
    plain, odd = score(claims, trials)
    assert (plain["seeds"], plain["failed"], plain["share"], plain["measured"]) == (10, 2, 0.8, 5)
    assert odd["share"] == 0.4

    (hopeless,) = score(claims[:1], run_trials(sometimes_diverges, Settings(seeds=1)))
    assert hopeless["measured"] is None and hopeless["verdict"] == "not reproduced"


def test_the_seed_decides_the_numbers_and_the_workers_do_not(monkeypatch):
    def numbers(workers, seed):
        monkeypatch.setenv("STRUCTDA_WORKERS", workers)
        return run_trials(khalil.state_trial, khalil.Settings(seed=seed, seeds=4, duration=5))[
            "PF rms"
        ]

    alone = numbers("1", 0)
    assert list(alone) == list(numbers("2", 0))
    assert not set(alone) & set(numbers("1", 1))
