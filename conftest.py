"""Shared by the tests and by nbval's kernels."""

import os
from pathlib import Path

import pytest

# The matrices are small, and the notebooks' workers need the cores.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")

RECORDS = Path(__file__).resolve().parents[1] / "shared" / "records"
if RECORDS.is_dir():
    os.environ.setdefault("STRUCTDA_RECORDS", str(RECORDS))


def pytest_collection_modifyitems(items: list[pytest.Item]) -> None:
    """The tests download nothing, so measured.ipynb runs only where its records are at hand."""
    if not os.environ.get("STRUCTDA_RECORDS"):
        reason = "the measured records are not in ../shared/records, and STRUCTDA_RECORDS is unset"
        for item in items:
            if item.path.name == "measured.ipynb":
                item.add_marker(pytest.mark.skip(reason=reason))


def pytest_configure(config: pytest.Config) -> None:
    """nbval would look for this file from the working folder."""
    config.option.nbval_sanitize_with = str(Path(__file__).parent / "tests/chaotic.cfg")
