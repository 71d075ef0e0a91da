"""For maintainers, behind `make badge`: write the Binder badge into the README."""

import re
import subprocess
import sys
from pathlib import Path
from urllib.parse import quote, urlsplit

from structda.commands.folder import replace_all

PLACE = re.compile(r"(?<=<!-- badge -->\n).*(?=<!-- end of badge -->)", re.DOTALL)


def launch_url(remote: str) -> str:
    """Binder's address for the index notebook of a remote. Any user name or token is left out."""
    if "://" not in remote and (short := re.fullmatch(r"(?:[^@/]+@)?([^:/]{2,}):(.+)", remote)):
        remote = f"ssh://{short[1]}/{short[2]}"
    parts = urlsplit(remote)
    path = parts.path.strip("/").removesuffix(".git")
    if parts.scheme not in ("https", "http", "ssh", "git") or not parts.hostname or not path:
        raise ValueError("the remote is not on a server that Binder could reach: push to one first")
    port = f":{parts.port}" if parts.port and parts.scheme == "https" else ""
    source = {"github.com": f"gh/{quote(path)}", "gitlab.com": f"gl/{quote(path, safe='')}"}.get(
        parts.hostname, "git/" + quote(f"https://{parts.hostname}{port}/{path}.git", safe="")
    )
    return f"https://mybinder.org/v2/{source}/HEAD?urlpath=lab%2Ftree%2Fnotebooks%2Findex.ipynb"


def write_badge(root: Path, remote: str = "origin") -> None:
    """Put the badge between the README's markers."""
    found = subprocess.run(
        ["git", "remote", "get-url", remote], cwd=root, capture_output=True, text=True
    )
    if found.returncode:
        raise ValueError(f"git has no remote {remote!r}: add it with `git remote add {remote} URL`")
    link = launch_url(found.stdout.strip())
    badge = f"[![Launch on Binder](https://mybinder.org/badge_logo.svg)]({link})\n"
    text, count = PLACE.subn(lambda _: badge, (root / "README.md").read_text(encoding="utf-8"))
    if not count:
        raise ValueError("README.md lacks the lines <!-- badge --> and <!-- end of badge -->")
    replace_all(root, {"README.md": text.encode()})


if __name__ == "__main__":
    try:
        write_badge(Path.cwd(), *sys.argv[1:2])
    except (ValueError, OSError) as error:
        sys.exit(str(error))
