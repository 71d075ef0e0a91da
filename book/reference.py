"""The API reference: a page for each package that lists its public names in `__all__`."""

import importlib
import inspect
import pkgutil
from pathlib import Path
from types import ModuleType

import structda


def public_packages() -> list[ModuleType]:
    """structda itself, and then its packages by name."""
    found = pkgutil.iter_modules(structda.__path__, "structda.")
    packages = [importlib.import_module(m.name) for m in found if m.ispkg and "._" not in m.name]
    return [package for package in (structda, *packages) if hasattr(package, "__all__")]


def write_reference(folder: Path) -> tuple[list[str], list[str]]:
    """Write the pages into `folder`/api. Gives their names, and the full names of their entries."""
    (folder / "api").mkdir()
    pages: list[str] = []
    entries: dict[int, str] = {}  # by the object's identity, since two packages may export it
    for package in public_packages():
        title = package.__name__
        lines = [title, "=" * len(title), "", f".. automodule:: {title}", "   :no-members:", ""]
        for name in package.__all__:
            thing = getattr(package, name)
            if id(thing) in entries:
                lines += [f"See :py:obj:`{entries[id(thing)]}` for ``{name}``.", ""]
            elif callable(thing):
                kind = "class" if inspect.isclass(thing) else "function"
                lines += [f".. auto{kind}:: {name}", ""]
                entries[id(thing)] = f"{title}.{name}"
        (folder / f"api/{title}.rst").write_text("\n".join(lines), encoding="utf-8")
        pages.append(f"api/{title}")
    return pages, list(entries.values())
