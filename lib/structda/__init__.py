"""Kalman, ensemble Kalman and particle filters for structures."""
