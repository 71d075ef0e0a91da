"""Take the figures and claims out of an executed notebook, where `display` stored them."""

import base64
import json
import platform
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from typing import Any

from nbformat import NotebookNode

from structda.papers import PAPERS

FORMAT = 1
LIBRARIES = ("structda", "numpy", "scipy", "numba")


def _marked(notebook: NotebookNode, key: str) -> Iterator[tuple[Any, Any]]:
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            mark = output.get("metadata", {}).get("structda", {})
            if key in mark:
                yield mark, output.data


def figures_of(notebook: NotebookNode) -> dict[str, bytes]:
    """Each named figure, as the bytes of a PNG."""
    marked = _marked(notebook, "figure")
    return {mark["figure"]: base64.b64decode(data["image/png"]) for mark, data in marked}


def scores_of(notebook: NotebookNode) -> dict[str, Any]:
    """The notebook's "claims", its "parameters", and the names of those "changed"."""
    for mark, _ in _marked(notebook, "claims"):
        return dict(mark)
    raise ValueError("the notebook holds no claims table: run it first")


def versions() -> dict[str, str]:
    """The versions of Python and of the libraries that the numbers depend on."""
    return {"python": platform.python_version()} | {name: version(name) for name in LIBRARIES}


def claims_file(scores: Mapping[str, Mapping[str, Any]], earlier: bytes | None) -> bytes:
    """claims.json for these papers' scores. Other papers in the `earlier` file are kept."""
    empty: dict[str, Any] = {"format": FORMAT, "claims": []}
    document: dict[str, Any] = json.loads(earlier) if earlier else empty
    if document["format"] != FORMAT:
        raise ValueError(
            f"the claims.json there has format {document['format']}, and this version writes "
            f"{FORMAT}. Upgrade structda, or choose another folder with --out"
        )
    for paper, score in scores.items():
        others = [entry for entry in document["claims"] if not entry["id"].startswith(f"{paper}.")]
        document["claims"] = others + list(score["claims"])
        document.setdefault("parameters", {})[paper] = score["parameters"]
        document.setdefault("changed", {})[paper] = score["changed"]
        document.setdefault("versions", {})[paper] = versions()
    # The order in which papers finish must not show in the file.
    place = {paper: i for i, paper in enumerate(PAPERS)}
    document["claims"].sort(key=lambda entry: place.get(entry["id"].split(".")[0], len(place)))
    for key in ("parameters", "changed", "versions"):
        document[key] = dict(sorted(document[key].items()))
    return (json.dumps(document, indent=1, ensure_ascii=False, allow_nan=False) + "\n").encode()
