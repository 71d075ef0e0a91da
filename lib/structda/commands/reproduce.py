"""`structda reproduce`: run the papers' notebooks, and score their claims."""

import argparse
import sys
import time
from pathlib import Path
from typing import Any

from structda.papers import PAPERS
from structda.resources import shipped

CLAIMS = "claims.json"


def add_parser(subparsers: Any) -> None:
    """Add the command and its options."""
    parser = subparsers.add_parser(
        "reproduce",
        help="run the papers' notebooks and score their claims",
        description="Run notebooks, and write them, their figures and claims.json under DIR.",
    )
    parser.add_argument(
        "papers", nargs="*", metavar="PAPER", help=f"any of {', '.join(PAPERS)} (default: all)"
    )
    parser.add_argument(
        "-p",
        dest="parameters",
        nargs=2,
        action="append",
        default=[],
        metavar=("NAME", "VALUE"),
        help="set a parameter, in each chosen paper that has it; may be repeated",
    )
    parser.add_argument(
        "--out", type=Path, default=Path("results"), metavar="DIR", help="default: results"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes for the trials")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run the trials on a Dask cluster")
    parser.set_defaults(run=run)


def _environment(arguments: argparse.Namespace) -> dict[str, str]:
    """What tells the kernels where to run their trials, once it is known to work."""
    from structda.arguments import whole_number
    from structda.replication.workers import connect

    if arguments.scheduler is not None:
        with connect(arguments.scheduler):
            return {"STRUCTDA_SCHEDULER": arguments.scheduler}
    if arguments.workers is not None:
        return {"STRUCTDA_WORKERS": str(whole_number("--workers", arguments.workers, 1))}
    return {}


def files_of(name: str, notebook: Any, folder: str = "") -> dict[str, bytes]:
    """An executed notebook, under `folder`, and its figures, by their paths."""
    import nbformat

    from structda.commands.harvest import figures_of

    files = {f"figures/{name}/{figure}.png": png for figure, png in figures_of(notebook).items()}
    return files | {f"{folder}{name}.ipynb": (nbformat.writes(notebook) + "\n").encode()}


def run(arguments: argparse.Namespace) -> int:
    """Check everything, then run each paper and write its results as a whole."""
    from structda.commands import parameters

    papers = parameters.assign(arguments.papers or list(PAPERS), arguments.parameters)

    import nbformat

    from structda.commands import harvest, scorecard
    from structda.commands.execution import execute
    from structda.commands.folder import OutputFolder

    out, sources = (
        OutputFolder(arguments.out),
        {p: shipped("notebooks") / f"{p}.ipynb" for p in papers},
    )
    out.check(
        [CLAIMS, *(name for p in papers for name in files_of(p, nbformat.read(sources[p], 4)))]
    )
    environment = _environment(arguments)

    scores = {}
    for count, (paper, values) in enumerate(papers.items(), 1):
        print(f"[{count}/{len(papers)}] {paper}: {PAPERS[paper]}", file=sys.stderr)
        started = time.perf_counter()
        notebook = execute(sources[paper], values, environment)
        scores[paper] = harvest.scores_of(notebook)
        earlier = (out.root / CLAIMS).read_bytes() if (out.root / CLAIMS).is_file() else None
        out.check([CLAIMS])
        claims = harvest.claims_file({paper: scores[paper]}, earlier)
        out.write(files_of(paper, notebook) | {CLAIMS: claims})
        print(f"      done in {time.perf_counter() - started:.0f} s", file=sys.stderr)
    print(scorecard.as_text(scores))
    print(f"Notebooks, figures and {CLAIMS} are in {out.root}")
    return 0
