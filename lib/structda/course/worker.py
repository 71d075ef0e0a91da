"""The process in which nbgrader runs its steps, so that the key is not in their environment.

nbgrader takes seconds to import, so one process serves the whole class. It reads a step as a line
of JSON, and answers with a line that says what went wrong, if anything.
"""

import io
import json
import logging
import os
import re
import subprocess
import sys
from contextlib import suppress
from typing import Any

from nbgrader.apps.baseapp import NbGrader
from nbgrader.converters import Autograde, GenerateAssignment
from nbgrader.coursedir import CourseDirectory
from traitlets.config import Config

STEPS = {"generate_assignment": GenerateAssignment, "autograde": Autograde}


def settings() -> Config:
    """What the course's nbgrader_config.py says, if it has one."""
    app = NbGrader(log_level=logging.ERROR)
    app.load_config_file()
    return app.config


class Worker:
    """Runs steps in a process with the given environment, which starts when it is first needed."""

    def __init__(self, environment: dict[str, str]) -> None:
        self.environment = environment
        self.process: subprocess.Popen[str] | None = None

    def run(self, step: str, options: dict[str, dict[str, Any]]) -> str:
        """Run a step with `options` over the course's own. Returns its fault, or nothing."""
        self.process = self.process or subprocess.Popen(
            [sys.executable, "-P", "-m", __name__],
            env=self.environment,
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.DEVNULL,
            text=True,
        )
        assert self.process.stdin and self.process.stdout
        with suppress(OSError, ValueError):
            print(json.dumps([step, options]), file=self.process.stdin, flush=True)
            return str(json.loads(self.process.stdout.readline()))
        self.close()
        return "nbgrader's process ended"

    def close(self) -> None:
        """End the process. Its kernel, if one is running, follows by itself."""
        if process := self.process:
            self.process = None
            process.terminate()
            process.communicate()


def _fault_of(step: str, options: dict[str, dict[str, Any]]) -> str:
    config, log, heard = settings(), logging.Logger(step, logging.ERROR), io.StringIO()
    config.merge(Config(options))
    log.addHandler(logging.StreamHandler(heard))
    try:
        STEPS[step](CourseDirectory(config=config), config=config, log=log, force=True).start()
    except Exception as error:  # nbgrader logs the cause, and raises an error that points to it
        causes = re.findall(r"(?m)^[\w.]+(?:Error|Exception)\b.*", heard.getvalue())
        return (causes[-1] if causes else repr(error))[:200]
    return ""


if __name__ == "__main__":
    answers = os.fdopen(os.dup(1), "w")
    os.dup2(2, 1)  # a kernel inherits standard output, and may write to it
    for line in sys.stdin:
        print(json.dumps(_fault_of(*json.loads(line))), file=answers, flush=True)
