"""`structda reproduce`: run the papers' notebooks, and score their claims."""

import argparse
import os
from contextlib import closing
from pathlib import Path
from typing import Any

from structda.papers import PAPERS
from structda.support.resources import shipped

CLAIMS = "claims.json"
SLOWEST = ("frame", "khalil", "cantilever")  # side by side, these start first


def add_parser(subparsers: Any) -> None:
    """Add the command and its options."""
    parser = subparsers.add_parser(
        "reproduce",
        help="run the papers' notebooks and score their claims",
        description="Run notebooks, and write them, their figures and claims.json under DIR.",
        add_help=False,
    )
    parser.add_argument(
        "-h", "--help", action="store_true", help="show this help, and the parameters of each PAPER"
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
    parser.set_defaults(run=run, parser=parser)


def _help(arguments: argparse.Namespace) -> None:
    from structda.commands.parameters import described

    listed = [described(paper) for paper in dict.fromkeys(arguments.papers)]
    hint = "For a paper's parameters, run: structda reproduce PAPER --help"
    print("\n".join([arguments.parser.format_help(), *(listed or [hint])]))
    arguments.parser.exit()


def _plan(arguments: argparse.Namespace, papers: int) -> tuple[str, int, int]:
    """The scheduler's address if there is one, the local workers, and the notebooks run at once."""
    from structda.replication.workers import connect, local_workers
    from structda.support.arguments import whole_number

    address = arguments.scheduler
    if address is None and arguments.workers is None:
        address = os.environ.get("STRUCTDA_SCHEDULER") or None
    if address is not None:
        with connect(address):
            return address, 1, 1
    asked = arguments.workers
    workers = local_workers() if asked is None else whole_number("--workers", asked, 1)
    return "", workers, 2 if papers > 1 and workers % 2 == 0 else 1


def files_of(name: str, notebook: Any, folder: str = "") -> dict[str, bytes]:
    """An executed notebook, under `folder`, and its figures, by their paths."""
    import nbformat

    from structda.commands.harvest import figures_of

    files = {f"figures/{name}/{figure}.png": png for figure, png in figures_of(notebook).items()}
    return files | {f"{folder}{name}.ipynb": (nbformat.writes(notebook) + "\n").encode()}


def run(arguments: argparse.Namespace) -> int:
    """Check everything, then run each paper and write its results as a whole."""
    from structda.commands import parameters

    if arguments.help:
        _help(arguments)
    papers = parameters.assign(arguments.papers or list(PAPERS), arguments.parameters)

    import nbformat

    from structda.commands import harvest, verdicts
    from structda.commands.folder import OutputFolder
    from structda.commands.schedule import finished

    out = OutputFolder(arguments.out)
    sources = {paper: shipped("notebooks") / f"{paper}.ipynb" for paper in papers}
    out.check(
        [CLAIMS, *(name for p in papers for name in files_of(p, nbformat.read(sources[p], 4)))]
    )
    address, workers, at_once = _plan(arguments, len(papers))
    first = [paper for paper in SLOWEST if paper in papers and at_once > 1]
    jobs, scores = {sources[paper]: papers[paper] for paper in [*first, *papers]}, {}
    with closing(finished(jobs, {"STRUCTDA_SCHEDULER": address}, workers, at_once)) as notebooks:
        for paper, notebook in notebooks:
            scores[paper] = harvest.scores_of(notebook)
            earlier = (out.root / CLAIMS).read_bytes() if (out.root / CLAIMS).is_file() else None
            out.check([CLAIMS])
            claims = harvest.claims_file({paper: scores[paper]}, earlier)
            out.write(files_of(paper, notebook) | {CLAIMS: claims})
    print(verdicts.as_text({paper: scores[paper] for paper in papers}))
    print(f"Notebooks, figures and {CLAIMS} are in {out.root}")
    return 0
