"""All that exists only for speed. No equation lives here, and numba's internals live only here."""
