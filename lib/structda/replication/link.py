"""What a notebook's kernel and the command that runs it tell each other, through a shared folder.

The kernel says how far its trials are. The command says when another notebook has ended, so that
this one may take over its workers.
"""

import os
from contextlib import suppress
from pathlib import Path

VARIABLE = "STRUCTDA_LINK"


def own_folder() -> Path | None:
    """This kernel's folder, if a command runs it."""
    return Path(folder) if (folder := os.environ.get(VARIABLE)) else None


def post(folder: Path | None, topic: str, text: str) -> None:
    """Replace the message on a topic. One that is lost costs nothing but a little time."""
    if folder:
        with suppress(OSError):
            draft = folder / f"{topic}.draft"
            draft.write_text(text, encoding="utf-8")
            draft.replace(folder / topic)


def latest(folder: Path | None, topic: str) -> str:
    """The last message on a topic, or nothing."""
    try:
        return (folder / topic).read_text(encoding="utf-8") if folder else ""
    except OSError:
        return ""
