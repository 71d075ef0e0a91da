"""For maintainers, behind `make refresh`: rewrite the committed notebooks, figures and scorecard.

`python -m structda.commands.refresh [NAME ...]` does so for the named notebooks alone. The name
`scorecard` stands for the README's table and docs/scorecard.md, which come from the survey.
"""

import re
import sys
from contextlib import closing
from pathlib import Path

from structda.commands import scorecard
from structda.commands.folder import replace_all
from structda.commands.parameters import unknown
from structda.commands.reproduce import files_of
from structda.commands.schedule import finished
from structda.papers import PAPERS
from structda.replication.workers import local_workers
from structda.support.resources import shipped

SCORECARD = re.compile(r"(?<=<!-- scorecard -->\n).*(?=<!-- end of scorecard -->)", re.DOTALL)


def readme_with_scorecard(root: Path) -> str:
    """The README, with a row of the committed survey for each paper."""
    table = scorecard.summary(scorecard.surveys(), "notebooks/")
    return SCORECARD.sub(lambda _: table + "\n", (root / "README.md").read_text(encoding="utf-8"))


def refresh(names: list[str]) -> None:
    """Run notebooks in place. The papers come first, since the index shows their figures."""
    root = shipped("notebooks").parent
    others = sorted({path.stem for path in root.glob("notebooks/*.ipynb")} - set(PAPERS))
    known = [*PAPERS, *others, "scorecard"]
    for name in set(names) - set(known):
        raise unknown("notebook", name, known)
    paths = [root / f"notebooks/{name}.ipynb" for name in names or known if name != "scorecard"]
    with closing(finished({path: {} for path in paths}, {}, local_workers())) as notebooks:
        for name, notebook in notebooks:
            files = files_of(name, notebook, "notebooks/")
            replace_all(root, files)
            for figure in root.glob(f"figures/{name}/*.png"):
                if figure.relative_to(root).as_posix() not in files:
                    figure.unlink()
    if "scorecard" in (names or known):
        pages = {
            "README.md": readme_with_scorecard(root),
            "docs/scorecard.md": scorecard.manual_page(scorecard.surveys()),
        }
        replace_all(root, {name: text.encode() for name, text in pages.items()})


if __name__ == "__main__":
    try:
        refresh(sys.argv[1:])
    except ValueError as error:
        sys.exit(str(error))
    except KeyboardInterrupt:
        sys.exit("interrupted")
