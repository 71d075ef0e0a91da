"""The route for cables and large rotations: the EnKF's likelihood, and then its smoother."""
