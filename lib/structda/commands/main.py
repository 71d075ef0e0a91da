"""The `structda` command: pick the subcommand, and turn errors into one message."""

import argparse
import os
import sys
import warnings
from collections.abc import Sequence
from typing import Any

import structda
from structda.commands import assignment, grade, identify, inspect, notebooks, reproduce, survey

COMMANDS = (reproduce, survey, inspect, identify, assignment, grade, notebooks)


def _show_warning(message: Warning | str, *_: Any, **__: Any) -> None:
    print(f"structda: warning: {message}", file=sys.stderr)


def main(argv: Sequence[str] | None = None) -> int:
    """Run one command. Returns the exit status."""
    parser = argparse.ArgumentParser(
        prog="structda", description="A companion to five papers on filtering of structures."
    )
    parser.add_argument("--version", action="version", version=structda.__version__)
    subparsers = parser.add_subparsers(title="commands", required=True, metavar="COMMAND")
    for command in COMMANDS:
        command.add_parser(subparsers)
    arguments = parser.parse_args(argv)
    if hasattr(sys.stdout, "reconfigure"):  # a legacy console has no Greek letters
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        with warnings.catch_warnings():
            warnings.showwarning = _show_warning
            return int(arguments.run(arguments))
    except BrokenPipeError:  # the reader, such as `head`, has seen enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 1
    except (ValueError, OSError) as error:
        print(f"structda: error: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        print("structda: interrupted", file=sys.stderr)
        return 130
