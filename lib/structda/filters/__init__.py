"""The filters, one to a file. Each takes a `Model` and measurements y, and returns an `Estimate`.

Start with `kalman.py`. Each file opens with its forecast and its analysis, and those are the lines
that run: `@equations` compiles NumPy's matrix notation as it stands. Vectors are columns, and an
ensemble has a column for each member. To step through the equations on ordinary arrays, start
Python with NUMBA_DISABLE_JIT=1.

`shared/` holds the loops over the rows, and the rare cases that the equations call out to.
"""
