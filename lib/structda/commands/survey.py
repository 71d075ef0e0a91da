"""`structda survey`: score every claim under every reading and in its control, on many seeds."""

import argparse
import os
import sys
from pathlib import Path
from typing import Any

from structda.papers import PAPERS


def add_parser(subparsers: Any) -> None:
    """Add the command and its options."""
    parser = subparsers.add_parser(
        "survey",
        help="score every claim under every reading of its paper, on many seeds",
        description="Run each paper's readings and controls, and write DIR/PAPER.json. All five "
        "take over an hour on one core. What DIR already holds is not run again, so the same "
        "command resumes after an interruption.",
    )
    parser.add_argument(
        "papers", nargs="*", metavar="PAPER", help=f"any of {', '.join(PAPERS)} (default: all)"
    )
    parser.add_argument(
        "--out",
        type=Path,
        default=Path("results/survey"),
        metavar="DIR",
        help="default: results/survey",
    )
    parser.add_argument(
        "--seeds",
        type=int,
        default=100,
        metavar="N",
        help="default: 100, of which a whole tuning gets a tenth",
    )
    what = parser.add_mutually_exclusive_group()
    what.add_argument(
        "--again",
        nargs="*",
        metavar="TRIAL",
        help="first discard what DIR holds of these trials, or of all: do so after changing code",
    )
    what.add_argument(
        "--so-far", action="store_true", help="run nothing; write the seeds that are finished"
    )
    where = parser.add_mutually_exclusive_group()
    where.add_argument("--workers", type=int, metavar="N", help="local processes for the trials")
    where.add_argument("--scheduler", metavar="ADDRESS", help="run the trials on a Dask cluster")
    parser.set_defaults(run=run)


def _choose_workers(arguments: argparse.Namespace) -> None:
    from structda.support.arguments import whole_number

    if arguments.workers is not None:
        workers = whole_number("--workers", arguments.workers, 1)
        os.environ.update(STRUCTDA_WORKERS=str(workers), STRUCTDA_SCHEDULER="")
    elif arguments.scheduler is not None:
        os.environ["STRUCTDA_SCHEDULER"] = arguments.scheduler


def _to_forget(plans: list[Any], again: list[str] | None) -> dict[str, list[str]]:
    """Each paper's trials that `--again` names. A name covers that trial's controls too."""
    from structda.commands.parameters import unknown
    from structda.replication.trials import name_of

    names = {p.paper: sorted({name_of(run.trial) for run in p.runs()}) for p in plans}
    short = {name: name.partition("(")[0] for listed in names.values() for name in listed}
    for name in again or []:
        if name not in short.values():
            raise unknown("trial", name, sorted(set(short.values())))
    chosen = short.values() if again == [] else again or []
    return {paper: [n for n in listed if short[n] in chosen] for paper, listed in names.items()}


def _survey(plan: Any, forget: list[str], arguments: argparse.Namespace) -> Any:
    from structda.commands.folder import replace_all
    from structda.commands.harvest import versions
    from structda.replication import stored, survey

    result = arguments.out / f"{plan.paper}.json"
    journal = result.with_suffix(".journal")
    store, runs = stored.read_result(result), plan.runs()
    arguments.out.mkdir(parents=True, exist_ok=True)
    for trial in forget:
        stored.append(journal, {"forget": trial})
    for entry in stored.read_journal(journal):
        store.apply(entry)
    if not arguments.so_far:
        jobs = survey.missing(runs, store, arguments.seeds)
        to_do = f"{len(jobs):,} trials to run" if jobs else "complete; --again would run it anew"
        print(f"{plan.paper}: {to_do}", file=sys.stderr)
        survey.carry_out(jobs, store, journal, plan.paper)
    if journal.exists():
        most = max(len(store.outcomes(run)) for run in runs)
        command = f"structda survey {plan.paper}" + f" --seeds {most}" * (most != 100)
        store.about = {"paper": plan.paper, "command": command, "versions": versions()}
        replace_all(arguments.out, {result.name: store.as_json(runs, plan.keep)})
        if not arguments.so_far:
            journal.unlink()
    return survey.load_survey(plan, arguments.out)


def run(arguments: argparse.Namespace) -> int:
    """Check everything, then survey one paper after another."""
    from structda.commands.folder import check_writable
    from structda.commands.parameters import plan_of
    from structda.display.survey import survey_as_text
    from structda.replication.settings import MOST_SEEDS
    from structda.replication.stored import read_result

    if not 1 <= arguments.seeds <= MOST_SEEDS:
        raise ValueError(f"--seeds must be from 1 to {MOST_SEEDS}; got {arguments.seeds}")
    plans = [plan_of(paper) for paper in dict.fromkeys(arguments.papers or PAPERS)]
    forget = _to_forget(plans, arguments.again)
    _choose_workers(arguments)
    check_writable(arguments.out)
    for plan in plans:
        read_result(arguments.out / f"{plan.paper}.json")
    for plan in plans:
        try:
            print(survey_as_text(_survey(plan, forget[plan.paper], arguments)), flush=True)
        except KeyboardInterrupt:
            without = "" if arguments.again is None else " without --again"
            print(
                f"structda: interrupted. What is finished is kept: the same command{without} "
                "resumes",
                file=sys.stderr,
            )
            return 130
    print(f"The result is in {arguments.out}")
    return 0
