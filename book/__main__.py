"""`python -m book`, which is what `make book` runs."""

import argparse
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

from book.build import build
from structda.commands.badge import launch_url

ROOT = Path(__file__).resolve().parents[1]


def binder_address(repository: str | None) -> str | None:
    """Binder's address for `repository`, or else for the git remote, if Binder can reach that."""
    if repository:
        return launch_url(repository)
    with suppress(OSError, ValueError):
        command = ["git", "remote", "get-url", "origin"]
        return launch_url(
            subprocess.run(command, cwd=ROOT, capture_output=True, text=True).stdout.strip()
        )
    return None


def main() -> None:
    """Build the book, and list what was amiss."""
    parser = argparse.ArgumentParser(prog="make book", description="Build the book.")
    parser.add_argument("--out", type=Path, default=ROOT / "site", help="default: site/")
    parser.add_argument("--few", action="store_true", help="draw one more frame for each explorer")
    parser.add_argument("--jobs", type=int, default=2, help="notebooks drawn at once; default: 2")
    parser.add_argument("--repository", metavar="URL", help="for Binder; default: the git remote")
    given = parser.parse_args()
    binder, out = binder_address(given.repository), given.out.resolve()
    print("Drawing the sliders' frames, which takes some minutes the first time…", file=sys.stderr)
    for complaint in build(ROOT, out, given.few, binder, ROOT / ".book-cache", given.jobs):
        print(complaint, file=sys.stderr)
    if not binder:
        print("For links that launch Binder, give --repository URL.", file=sys.stderr)
    print(f"Open {out / 'index.html'}")


if __name__ == "__main__":
    try:
        main()
    except (ValueError, OSError) as error:
        sys.exit(str(error))
