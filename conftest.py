"""Shared by the tests and by nbval's kernels."""

import os

# The matrices are small, and the notebooks' workers need the cores.
for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(name, "1")
