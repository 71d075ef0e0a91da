"""Gather the book's sources in a scratch folder, run Sphinx on them, and put the site in place."""

import io
import shutil
import sys
import tempfile
from pathlib import Path

from joblib import Memory, Parallel, delayed
from sphinx.application import Sphinx
from sphinx.util.console import strip_escape_sequences
from sphinx.util.docutils import docutils_namespace, patch_docutils

from book.frames import Frames, library_digest, needed_cells, render
from book.links import Links
from book.notebooks import write_page
from book.reference import write_reference
from structda.papers import PAPERS

HERE = Path(__file__).parent
MARK = ".structda-book"  # in a site that we wrote, and so may replace
# Each part's pages, in order. Any other notebook joins "Your own records", any other page "Manual".
PARTS = {
    "Start here": ["notebooks/primer.ipynb", "README.md"],
    "The papers": [
        *(f"notebooks/{n}.ipynb" for n in ("index", *PAPERS)),
        *("docs/scorecard.md", "docs/departures.md"),
    ],
    "Your own records": ["notebooks/measured.ipynb", "notebooks/own_data.ipynb"],
    "Manual": [
        f"docs/{n}.md"
        for n in ("structures", "identify", "records", "library", "recipes", "mechanics")
    ],
}


def parts_of(root: Path) -> dict[str, list[Path]]:
    """The pages that `root` has, by the part of the book in which they stand."""
    parts = {part: [root / name for name in names] for part, names in PARTS.items()}
    placed = {path for paths in parts.values() for path in paths}
    parts["Your own records"] += sorted(set(root.glob("notebooks/*.ipynb")) - placed)
    parts["Manual"] += sorted(set(root.glob("docs/*.md")) - placed, reverse=True)
    return {part: [path for path in paths if path.exists()] for part, paths in parts.items()}


def _frames(path: Path, few: bool, cache: Path | None) -> dict[int, Frames] | str:
    """A notebook's frames, or why they cannot be drawn."""
    try:
        cached = Memory(cache, verbose=0).cache(render)
        return cached(needed_cells(path), path.parent, few, library_digest())
    except ValueError as error:
        return f"{path.name} has no sliders in the book: {error}"


def _contents(parts: dict[str, list[str]]) -> str:
    return "".join(
        f"\n```{{toctree}}\n:caption: {part}\n:hidden:\n\n" + "\n".join(names) + "\n```\n"
        for part, names in parts.items()
        if names
    )


def _gather(
    root: Path, folder: Path, frames: dict[Path, dict[int, Frames]], binder: str | None
) -> None:
    shutil.copytree(HERE / "static", folder / "static")
    shutil.copy(HERE / "conf.py", folder)
    parts = parts_of(root)
    listed = [path for paths in parts.values() for path in paths]
    reference, entries = write_reference(folder)
    links = Links(root, folder, list(listed), entries)
    names = {
        part: [path.relative_to(root).with_suffix("").as_posix() for path in paths]
        for part, paths in parts.items()
    }
    names["Start here"] = [
        "Install and run <README>" if n == "README" else n for n in names["Start here"]
    ]
    front = links.rewrite((root / "book/index.md").read_text(encoding="utf-8"), root / "book/index")
    front = front.replace("](../", "](")  # it moves up from book/ to the top of the site
    (folder / "index.md").write_text(front + _contents(names | {"Reference": reference}), "utf-8")
    for path in links.pages:  # which grows as links are followed
        if path.suffix == ".ipynb":
            launch = binder.replace("index.ipynb", path.name) if binder else None
            write_page(path, frames.get(path, {}), links, launch or "../index.html#run-it-yourself")
        else:
            head = "" if path in listed else "---\norphan: true\n---\n"
            text = links.rewrite(path.read_text(encoding="utf-8"), path)
            links.place(path).write_text(head + text, encoding="utf-8")


def build(
    root: Path,
    out: Path,
    few: bool = False,
    binder: str | None = None,
    cache: Path | None = None,
    jobs: int = 1,
) -> list[str]:
    """Write the book of the repository at `root` into `out`, and give all that was amiss.

    `binder` is the address that launches the index notebook, and `cache` keeps drawn frames.
    """
    if out.exists() and not (out.is_dir() and ((out / MARK).exists() or not any(out.iterdir()))):
        raise ValueError(f"{out} is not an earlier book: move it, or choose a folder with --out")
    notebooks = sorted(root.glob("notebooks/*.ipynb"))
    drawn = Parallel(jobs)(delayed(_frames)(path, few, cache) for path in notebooks)
    frames = {p: f for p, f in zip(notebooks, drawn, strict=True) if not isinstance(f, str)}

    out.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=out.parent, prefix=".structda-") as scratch:
        sources, site, log = Path(scratch, "sources"), Path(scratch, "site"), io.StringIO()
        _gather(root, sources, frames, binder)
        status = sys.stderr if sys.stderr.isatty() else None
        with patch_docutils(sources), docutils_namespace():
            trees = Path(scratch, "trees")
            Sphinx(sources, sources, site, trees, "html", status=status, warning=log).build()
        (site / MARK).write_text('{"format": 1}\n')
        (site / ".nojekyll").touch()  # or GitHub Pages would leave out _static
        if out.exists():
            out.rename(Path(scratch, "earlier"))
        site.rename(out)
    complaints = (
        strip_escape_sequences(log.getvalue()).replace(f"{sources.resolve()}/", "").splitlines()
    )
    return [f for f in drawn if isinstance(f, str)] + complaints
