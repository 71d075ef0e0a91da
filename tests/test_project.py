"""The repository's parts agree with each other."""

import ast
import re
from dataclasses import fields
from graphlib import TopologicalSorter
from pathlib import Path

import nbformat
import pytest

from structda.commands.harvest import figures_of, scores_of
from structda.commands.parameters import settings_of
from structda.commands.refresh import readme_with_scorecard
from structda.papers import PAPERS

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))

# What each package may import, besides the modules at the top, which import no package.
BELOW = {
    "records": set(),
    "mechanics": set(),
    "filters": set(),
    "replication": set(),
    "tuning": {"filters"},
    "description": {"mechanics", "records"},
    "structures": {"mechanics", "description"},
    "display": {"description", "replication", "structures", "mechanics"},
    "identify": {
        "description",
        "records",
        "filters",
        "tuning",
        "structures",
        "mechanics",
        "display",
    },
    "papers": {
        "description",
        "records",
        "filters",
        "tuning",
        "structures",
        "mechanics",
        "replication",
    },
    "course": {"records", "filters", "structures", "mechanics", "papers", "display"},
}


def imports_of(path):
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.ImportFrom):
            yield from (f"{node.module}.{alias.name}".split(".") for alias in node.names)
        elif isinstance(node, ast.Import):
            yield from (alias.name.split(".") for alias in node.names)


def modules():
    """Each module's name, and the names that it imports."""
    for path in ROOT.glob("lib/structda/**/*.py"):
        name = ".".join(path.relative_to(ROOT / "lib").with_suffix("").parts)
        yield name.removesuffix(".__init__"), [".".join(parts) for parts in imports_of(path)]


def test_no_module_is_in_a_circle_of_imports():
    imported = dict(modules())
    graph = {
        module: {name if name in imported else name.rpartition(".")[0] for name in names}
        for module, names in imported.items()
    }
    assert "structda.model" in graph["structda.filters.kalman"]
    TopologicalSorter(graph).prepare()


def test_numba_stays_in_one_package_and_private_names_at_home():
    for module, names in modules():
        for name in names:
            top, *below = name.split(".")
            assert top not in ("numba", "llvmlite") or "._fast" in module, (module, name)
            private = [part for part in below if re.match("_(?!_|fast$)", part)]
            assert top != "structda" or not private, (module, name)
    for path in ROOT.glob("lib/structda/**/*.py"):
        source = path.read_text(encoding="utf-8")
        for node in ast.walk(ast.parse(source)):
            if isinstance(node, ast.Attribute) and re.match(
                "_(?!_|replace|asdict|fields|repr_)", node.attr
            ):
                own = ast.unparse(node.value) in ("self", "cls", "super()", "argparse")
                defined = re.search(rf"(self\.|def |^ +){node.attr}\b", source, re.MULTILINE)
                assert own or defined or path.parent.name == "_fast", (path.name, node.attr)


def test_imports_point_one_way():
    for path in ROOT.glob("lib/structda/**/*.py"):
        own, *rest = path.relative_to(ROOT / "lib/structda").parts
        if own in ("commands", "__init__.py", "__main__.py"):
            continue
        for top, *below in imports_of(path):
            if top == "structda":
                assert below, f"{path.name} imports the whole package"
                allowed = {own} | BELOW.get(own, set())
                assert below[0] in allowed or below[0] not in {*BELOW, "commands"}, (path, below)
                if own == "papers" == below[0] and len(rest) > 1:
                    assert below[1] == rest[0], f"{path} imports another paper"


@pytest.mark.parametrize("paper", PAPERS)
def test_a_notebooks_parameters_are_its_papers_settings(paper):
    notebook = nbformat.read(ROOT / f"notebooks/{paper}.ipynb", 4)
    (cell,) = [cell for cell in notebook.cells if "parameters" in cell.metadata.get("tags", [])]
    given = {
        line.targets[0].id: ast.literal_eval(line.value) for line in ast.parse(cell.source).body
    }
    assert given == {item.name: item.default for item in fields(settings_of(paper))}
    assert scores_of(notebook)["parameters"] == given


@pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)
def test_a_notebook_reads_without_a_kernel_and_its_figures_are_current(path):
    notebook = nbformat.read(path, 4)
    assert path.stat().st_size < 1.5e6
    for cell in notebook.cells:
        assert cell.cell_type != "code" or cell.execution_count
        for output in cell.get("outputs", []):
            assert output.get("name") != "stderr" and output.output_type != "error"
            assert not any("widget" in kind for kind in output.get("data", {}))
    saved = {file.stem: file.read_bytes() for file in ROOT.glob(f"figures/{path.stem}/*.png")}
    assert saved == figures_of(notebook)


def test_the_readmes_scorecard_is_the_notebooks():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    assert "khalil.ipynb)** |" in readme and readme == readme_with_scorecard(ROOT)


@pytest.mark.parametrize(
    "page", ["README.md", "docs/library.md", "docs/recipes.md", "docs/mechanics.md"]
)
def test_the_examples_run_and_print_what_the_page_shows(page, capsys):
    text, names = (ROOT / page).read_text(encoding="utf-8"), {}
    examples = re.findall(r"```python\n(.*?)```\n\n```text\n(.*?)```", text, re.DOTALL)
    assert len(examples) == text.count("```python") > 0
    for code, printed in examples:
        exec(code, names)
        assert capsys.readouterr().out == printed


def test_links_lead_somewhere():
    pages = {
        path: path.read_text(encoding="utf-8")
        for path in [ROOT / "README.md", *ROOT.glob("docs/*.md")]
    }
    for path in NOTEBOOKS:
        pages[path] = "\n".join(
            c.source for c in nbformat.read(path, 4).cells if c.cell_type == "markdown"
        )
    for path, text in pages.items():
        for target in re.findall(r"\]\((?!https?:|#)([\w./-]+\.\w+|[\w./-]+/)(?:#[\w-]+)?\)", text):
            assert (path.parent / target).exists(), f"{path.name} links to {target}"
