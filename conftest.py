"""Shared by the tests and by nbval's kernels."""

import os
from pathlib import Path

import pytest

# The matrices are small, and the notebooks' workers need the cores.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")


def pytest_configure(config: pytest.Config) -> None:
    """nbval would look for this file from the working folder."""
    config.option.nbval_sanitize_with = str(Path(__file__).parent / "tests/chaotic.cfg")
