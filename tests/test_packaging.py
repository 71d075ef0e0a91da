"""The package, its pins, Binder and conda all ask for the same things."""

import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PYTHON = (ROOT / "binder/runtime.txt").read_text().strip().removeprefix("python-")
# Binder's image has these. A pin of ours on them would break the packages there that need them.
IN_THE_IMAGE = {"charset-normalizer", "ipykernel", "ipywidgets", "jupyterlab"}


def pins(name):
    lines = [line for line in (ROOT / name).read_text().splitlines() if not line.startswith("#")]
    binder = {"python_full_version": f"{PYTHON}.0", "sys_platform": "linux"}
    wanted = [r for r in map(Requirement, lines) if not r.marker or r.marker.evaluate(binder)]
    return {r.name: str(r.specifier).removeprefix("==") for r in wanted}


def test_every_dependency_is_pinned_within_its_range():
    pinned, extras = pins("constraints.txt"), PROJECT["optional-dependencies"].values()
    for group in (PROJECT["dependencies"], *extras):
        for needed in map(Requirement, group):
            assert needed.name == "structda" or pinned[needed.name] in needed.specifier


def test_conda_asks_for_the_packages_dependencies():
    conda = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    assert conda == [f"python={PYTHON}", *PROJECT["dependencies"], "pip", {"pip": ["-e ."]}]


def test_binder_pins_what_its_image_lacks_and_nothing_of_jupyter():
    names = {Requirement(needed).name for needed in PROJECT["dependencies"]} - IN_THE_IMAGE
    pinned = pins("constraints.txt")
    assert pins("binder/requirements.txt") == {name: pinned[name] for name in {*names, "llvmlite"}}
