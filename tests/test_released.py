"""A program written against a released version keeps working."""

import inspect
import pickle
import pkgutil
from pathlib import Path

import numpy as np

import structda as sd

LINES = Path(__file__).with_name("released.txt").read_text(encoding="utf-8").splitlines()[2:]


def faults_of(line):
    name, called, arguments = line.rstrip(")").partition("(")
    module, _, path = name.partition(":")
    top, _, attribute = path.partition(".")
    owner = value = pkgutil.resolve_name(f"{module}:{top}")
    if attribute:
        declared = {name for base in owner.__mro__ for name in inspect.get_annotations(base)}
        if not hasattr(owner, attribute) and attribute not in declared:
            yield "is gone"
        value = getattr(owner, attribute, None)
    if not called or value is None:
        return
    now = {name: one for name, one in inspect.signature(value).parameters.items() if name != "self"}
    by_place = [name for name, one in now.items() if one.kind <= one.POSITIONAL_OR_KEYWORD]
    before = {word.strip("*:?"): word for word in arguments.split()}
    for place, (name, word) in enumerate(before.items()):
        if name not in now:
            yield f"has lost {name}"
        elif "*" not in word and ":" not in word and by_place[place : place + 1] != [name]:
            yield f"has moved {name}"
        elif "?" in word and now[name].default is inspect.Parameter.empty:
            yield f"now needs {name}"
    for name, one in now.items():
        if name not in before and one.default is one.empty and not str(one).startswith("*"):
            yield f"now needs {name}"


def test_every_released_name_keeps_its_arguments_and_attributes():
    assert len(LINES) > 300
    assert [f"{line}: {fault}" for line in LINES for fault in faults_of(line)] == []


def test_that_check_can_fail():
    assert list(faults_of("structda:Estimate.colour")) == ["is gone"]
    assert list(faults_of("structda:kalman(y model)")) == ["has moved y", "has moved model"]
    assert list(faults_of("structda:kalman(model? y size)")) == ["now needs model", "has lost size"]


def test_an_estimate_pickled_before_it_had_a_forecast_opens():
    estimate = sd.kalman(sd.Model(1, 1, 1, 1, 0, 1), [1.0, 2.0])
    for name in (
        "forecast",
        "forecast_std",
        "start",
        "index",
        "sensor_names",
        "notes",
        "checkpoint",
    ):
        del vars(estimate)[name]
    table = pickle.loads(pickle.dumps(estimate)).to_frame()
    np.testing.assert_allclose(table["x[0]"], [0.5, 1.4])
    assert table["y[0]_forecast"].isna().all()
