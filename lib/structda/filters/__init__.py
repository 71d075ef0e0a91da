"""The filters. Each takes a `Model` and measurements y, (rows, p), and returns an `Estimate`.

The Kalman-type filters are settings of one recursion (`recursion.py`), which carries a square root
of the covariance. The ensemble and particle filters share their forecast (`cloud.py`).
"""
