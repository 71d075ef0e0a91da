"""A structure, its sensors and its unknowns, as an engineer would describe a test.

`describe` takes the tables of the TOML file as keywords, and `read_description` takes the file.
docs/structures.md is the manual.
"""

from structda.description.parts import Description
from structda.description.reading import describe, read_description

__all__ = ["Description", "describe", "read_description"]
