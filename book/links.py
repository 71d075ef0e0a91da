"""Turn the repository's relative links into the book's, and add the pages that they need."""

import os
import re
import shutil
from pathlib import Path
from urllib.parse import unquote

from myst_parser.mdit_to_docutils.base import default_slugify

# Code comes first, so that nothing in it is taken for a link.
LINK = re.compile(
    r"^```.*?^```|(?<!\[)`[^`\n]+`|(?P<image>!?)\[(?P<text>(?:[^\[\]]|\[[^\[\]]*\])*)\]"
    r"\((?P<target>[^()\s]+)\)",
    re.DOTALL | re.MULTILINE,
)
REMOTE_IMAGE = re.compile(r"!\[([^\]]*)\]\(https?:[^)]*\)")
LANGUAGES = {".py": "python", ".toml": "toml", ".cfg": "ini", ".yml": "yaml", ".txt": "text"}


class Links:
    """Rewrites the links of pages from the repository at `root`, for the sources in `folder`.

    Args:
        pages: the files that become pages of the book. Any other page that is linked is added.
        api: the full names of all that the API reference lists.
    """

    def __init__(self, root: Path, folder: Path, pages: list[Path], api: list[str]) -> None:
        self.root, self.folder, self.pages = root, folder, pages
        self._api = {name.rpartition(".")[2]: name for name in reversed(api)}

    def rewrite(self, text: str, page: Path) -> str:
        """The Markdown `text` of `page`. A badge gives way to its words, as it needs a network."""
        return LINK.sub(lambda link: self._link(link, page), REMOTE_IMAGE.sub(r"\1", text))

    def _link(self, link: re.Match[str], page: Path) -> str:
        if not link["target"] or re.match(r"\w+:", link["target"]):
            return link[0]
        name, _, anchor = unquote(link["target"]).partition("#")
        path = (page.parent / name).resolve() if name else page
        if not path.exists() or not path.is_relative_to(self.root):
            return link[0]  # Sphinx reports it
        named = re.fullmatch(r"`(?:\w+\.)*(\w+)(?:\(\))?`", link["text"])
        if path.suffix == ".py" and named and named[1] in self._api:
            definition = rf"^(def|class) {named[1]}\b"
            if re.search(definition, path.read_text(encoding="utf-8"), re.MULTILINE):
                return f"[{link['text']}](#{self._api[named[1]]})"
        if path.suffix == ".md" and path not in self.pages:
            self.pages.append(path)
        if path in self.pages:
            # Jupyter keeps a heading's capitals and punctuation in its anchor; the book does not.
            anchor = f"#{default_slugify(anchor)}" if anchor else ""
        else:
            path, anchor = self._stand_in(path), ""
        target = Path(os.path.relpath(path, page.parent)).as_posix()
        download = "" if link["image"] or path.suffix == ".md" or path in self.pages else "path:"
        return f"{link['image']}[{link['text']}]({download}{target}{anchor})"

    def _stand_in(self, path: Path) -> Path:
        """A page that lists a folder or shows a source file, or else a copy to download."""
        name = path.relative_to(self.root).as_posix()
        if path.is_dir():
            page = path / "contents.md"
            files = [file.name for file in sorted(path.glob("[!._]*")) if file.is_file()]
            body = self.rewrite("\n".join(f"- [`{file}`]({file})" for file in files), page)
        elif path.suffix in LANGUAGES:
            page = path.with_name(f"{path.name}.md")
            body = f"``````{LANGUAGES[path.suffix]}\n{path.read_text(encoding='utf-8')}``````"
        else:
            shutil.copyfile(path, self.place(path))
            return path
        head = f"---\norphan: true\nnosearch: true\n---\n# `{name}`"
        self.place(page).write_text(f"{head}\n\n{body}\n", encoding="utf-8")
        return page

    def place(self, path: Path) -> Path:
        """Where a file of the repository goes among the book's sources."""
        place = self.folder / path.relative_to(self.root)
        place.parent.mkdir(parents=True, exist_ok=True)
        return place
