"""Builds the notebooks and the manual into a web site that needs no kernel: `make book`."""
