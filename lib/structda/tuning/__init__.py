"""Choosing noise levels from the data alone: costs of an estimate, and searches over them."""
