"""Fit a described structure to its record. docs/structures.md is the manual."""
