"""Lorenz-96 against DAPPER, with one NumPy step for both. DAPPER also computes its diagnostics."""

import contextlib
import io

import numpy as np

import structda as sd
from benchmarks.problems import lorenz, lorenz_step
from benchmarks.timing import race


def lorenz_96() -> str:
    with contextlib.redirect_stdout(io.StringIO()):  # a notice about live plots
        import dapper as dpr
        import dapper.mods as modelling
        import dapper.tools.progressbar
        from dapper.da_methods import EnKF

    dapper.tools.progressbar.disable_progbar = True
    model, truth, y = lorenz(1001)
    y[0] = np.nan  # DAPPER's first measurement follows its first step
    hidden = modelling.HiddenMarkovModel(
        modelling.Operator(M=40, model=lorenz_step, noise=0),
        modelling.Operator(**modelling.partial_Id_Obs(40, np.arange(40)), noise=1),
        modelling.Chronology(0.05, dko=1, Ko=len(y) - 2, BurnIn=20),
        modelling.GaussRV(mu=model.prior_mean, C=0.001),
    )

    def theirs() -> float:
        dpr.set_seed(1)
        experiment = EnKF("PertObs", N=40, infl=1.06)
        experiment.assimilate(hidden, truth, y[1:], liveplots=False)
        return float(experiment.stats.err.rms.a[400:].mean())

    return race(
        "Lorenz-96, EnKF of 40 (the peer also computes diagnostics)",
        "dapper",
        (lambda: sd.enkf(model, y, 40, inflation=1.06), theirs),
        per=(len(y), "row"),
        error=lambda ours, theirs: abs(
            np.sqrt(((ours.mean - truth)[401:] ** 2).mean(1)).mean() - theirs
        ),
        within=(0.02, "RMSE {:.3f} apart"),
    )


RACES = (lorenz_96,)
