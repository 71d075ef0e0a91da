"""Make a stored notebook into a page: its figures become files, and its sliders plain HTML."""

import base64
import io
import json
import re
from html import escape
from itertools import filterfalse
from pathlib import Path

import nbformat
from nbformat import NotebookNode
from PIL import Image

from book.frames import Frames
from book.links import Links

ASLEEP = "<p><em>This picture has sliders when the notebook runs in Jupyter.</em></p>"


class Pictures:
    """Saves one notebook's pictures in the book's static folder."""

    def __init__(self, sources: Path, notebook: str) -> None:
        self._folder, self._count = sources / "static/pictures" / notebook, 0
        self._folder.mkdir(parents=True)

    def save(self, png: bytes) -> str:
        """The address of `png`, seen from a notebook's page."""
        self._count += 1
        (self._folder / f"{self._count}.png").write_bytes(png)
        return f"../_static/pictures/{self._folder.name}/{self._count}.png"

    def tag(self, png: bytes, caption: str) -> str:
        """The picture, linked to itself for a closer look. An animation gets a Stop button."""
        address, button = self.save(png), ""
        with Image.open(io.BytesIO(png)) as image:
            size = f'width="{image.width}" height="{image.height}"'
            if getattr(image, "is_animated", False):
                image.save(still := io.BytesIO(), "png")
                other = self.save(still.getvalue())
                button = f'<button class="pause" data-other="{other}">Stop</button>'
        image_tag = f'<img src="{address}" alt="{escape(caption)}" {size}>'
        return f'<div class="picture"><a href="{address}">{image_tag}</a>{button}</div>'


def explorer(frames: Frames, caption: str, pictures: Pictures) -> str:
    """Range inputs above a picture, with all that static/book.js needs to switch it."""
    table = {
        ",".join(map(str, setting)): (
            {"src": pictures.save(png)} if isinstance(png, bytes) else {"error": png}
        )
        for setting, png in frames.pictures.items()
    }
    sliders = [
        f"<label><span>{escape(label)}</span>"
        f'<input type="range" min="0" max="{len(values) - 1}" value="{start}" autocomplete="off" '
        f'data-values="{escape(json.dumps(values))}"><output>{escape(values[start])}</output>'
        "</label>"
        for (label, values), start in zip(frames.sliders, frames.start, strict=True)
    ]
    first = frames.pictures[frames.start]
    assert isinstance(first, bytes)
    return (
        f'<div class="explorer" data-frames="{escape(json.dumps(table))}">{"".join(sliders)}'
        f'<p role="status"></p>{pictures.tag(first, caption)}</div>'
    )


def _needs_a_kernel(output: NotebookNode) -> bool:
    """An explorer's controls, and the text that a progress bar leaves, such as "trials × 30"."""
    data, mark = output.get("data", {}), output.get("metadata", {}).get("structda", {})
    progress = list(data) == ["text/plain"] and re.fullmatch(r".+ × [\d,]+", data["text/plain"])
    return "controls" in mark or bool(progress)


def _output(output: NotebookNode, frames: Frames | None, pictures: Pictures) -> NotebookNode:
    if "image/png" not in output.get("data", {}):
        return output
    caption = output.metadata.get("image/png", {}).get("alt") or output.data.get("text/plain", "")
    has_sliders = "sliders" in output.metadata.get("structda", {})
    png = base64.b64decode(output.data["image/png"])
    if has_sliders and frames:
        frames.pictures.setdefault(frames.start, png)
        html = explorer(frames, caption, pictures)
    else:
        html = ASLEEP * has_sliders + pictures.tag(png, caption)
    return nbformat.v4.new_output("display_data", {"text/html": html})


def write_page(path: Path, frames: dict[int, Frames], links: Links, launch: str) -> None:
    """Write the book's version of the notebook at `path`. `launch` is its address on Binder."""
    notebook, pictures = nbformat.read(path, 4), Pictures(links.folder, path.stem)
    for number, cell in enumerate(notebook.cells):
        if cell.cell_type == "markdown":
            cell.source = links.rewrite(cell.source, path)
        elif cell.cell_type == "code":
            kept = filterfalse(_needs_a_kernel, cell.outputs)
            cell.outputs = [_output(output, frames.get(number), pictures) for output in kept]
            for data in (output.get("data", {}) for output in cell.outputs):
                if "text/markdown" in data:
                    data["text/markdown"] = links.rewrite(data["text/markdown"], path)
            if cell.source.startswith("# "):  # a folded cell goes by its first line, as in Jupyter
                summary = f"Code: {cell.source.splitlines()[0][2:].rstrip('.')}"
                prompt = summary.replace("{", "{{").replace("}", "}}")
                cell.metadata["mystnb"] = {"code_prompt_show": prompt, "code_prompt_hide": prompt}

    original = links.folder / "static/notebooks" / path.name
    original.parent.mkdir(exist_ok=True)
    original.write_bytes(path.read_bytes())
    first = next(cell for cell in notebook.cells if cell.cell_type == "markdown")
    title, _, rest = first.source.partition("\n")
    first.source = (
        f'{title}\n\n<p class="take-away">'
        f'<a href="../_static/notebooks/{path.name}" download>Download this notebook</a> '
        f'<a href="{escape(launch)}">Launch on Binder</a></p>\n\n{rest}'
    )
    nbformat.write(notebook, links.place(path))
