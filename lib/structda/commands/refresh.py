"""For maintainers, behind `make refresh`: rewrite the committed notebooks, figures and scorecard.

`python -m structda.commands.refresh [NAME ...]` does so for the named notebooks alone.
"""

import re
import sys
import time
from pathlib import Path

from structda.commands import scorecard
from structda.commands.execution import execute
from structda.commands.folder import replace_all
from structda.commands.reproduce import files_of
from structda.papers import PAPERS
from structda.support.resources import shipped

SCORECARD = re.compile(r"(?<=<!-- scorecard -->\n).*(?=<!-- end of scorecard -->)", re.DOTALL)


def readme_with_scorecard(root: Path) -> str:
    """The README, with the scorecard that the committed notebooks hold."""
    table = scorecard.as_markdown(scorecard.stored_scores(root / "notebooks"), "notebooks/")
    return SCORECARD.sub(lambda _: table + "\n", (root / "README.md").read_text(encoding="utf-8"))


def refresh(names: list[str]) -> None:
    """Run notebooks in place. The papers come first, since the index shows their results."""
    root = shipped("notebooks").parent
    others = sorted({path.stem for path in root.glob("notebooks/*.ipynb")} - set(PAPERS))
    for name in names or [*PAPERS, *others]:
        started = time.perf_counter()
        files = files_of(name, execute(root / f"notebooks/{name}.ipynb", {}, {}), "notebooks/")
        replace_all(root, files)
        for figure in root.glob(f"figures/{name}/*.png"):
            if figure.relative_to(root).as_posix() not in files:
                figure.unlink()
        print(f"{name}: {time.perf_counter() - started:.0f} s")
    if not names:
        replace_all(root, {"README.md": readme_with_scorecard(root).encode()})


if __name__ == "__main__":
    try:
        refresh(sys.argv[1:])
    except ValueError as error:
        sys.exit(str(error))
