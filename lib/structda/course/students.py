"""A student's ID, which has to name a folder on any system."""

import re
import unicodedata

LONGEST = 60  # characters, so that any of them fit a folder's name
DEVICES = re.compile(r"(con|prn|aux|nul|com\d|lpt\d)(\..*)?", re.IGNORECASE)  # on Windows


def is_id(text: str) -> bool:
    """Whether `text` could be an ID, as it stands."""
    letters = all(unicodedata.category(c)[0] in "LMN" or c in "._-@+" for c in text)
    ends = text[:1].isalnum() and not text.endswith(".")
    return letters and ends and len(text) <= LONGEST and not DEVICES.fullmatch(text)


def student_id(text: str) -> str:
    """The ID as text that is safe as a folder's name, in nbgrader and in a grade sheet."""
    student = unicodedata.normalize("NFC", text.strip())
    if not is_id(student):
        raise ValueError(
            f"{text!r} cannot be a student's ID, which has to name a folder. Use up to {LONGEST} "
            "letters and digits, with any of . _ - @ + between them, and no device such as NUL"
        )
    return student
