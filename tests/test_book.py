"""The book, built with few frames and read in Chromium from disk, with no network."""

import re
from html.parser import HTMLParser
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import pytest

from book import frames
from book.build import build
from book.links import Links
from book.notebooks import Pictures, explorer
from structda.commands.badge import launch_url

# Sphinx warns its own extensions of changes to come.
pytestmark = pytest.mark.filterwarnings("ignore:.*deprecated:PendingDeprecationWarning")

ROOT = Path(__file__).resolve().parents[1]
NOTEBOOKS = sorted(ROOT.glob("notebooks/*.ipynb"))
PAGES = [
    path.relative_to(ROOT).with_suffix("").as_posix()
    for path in [*NOTEBOOKS, *sorted(ROOT.glob("docs/*.md"))]
]


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    site = tmp_path_factory.mktemp("book") / "site"
    return site, build(ROOT, site, few=True, binder=launch_url("https://github.com/me/structda"))


@pytest.fixture(scope="module")
def site(built):
    return built[0]


@pytest.fixture
def phone(browser):
    """A narrow page, on which no script may fail and nothing may be missing or remote."""
    page, faults = browser.new_page(viewport={"width": 375, "height": 700}, offline=True), []
    page.set_default_timeout(180_000)  # ms; other tests may be using the cores
    page.on("pageerror", lambda error: faults.append(error.message))
    page.on("requestfailed", lambda r: "ABORTED" in r.failure or faults.append(r.url))
    yield page
    page.close()
    assert not faults


def test_the_build_has_no_complaint(built):
    assert built[1] == []


class Tags(HTMLParser):
    def __init__(self, path):
        super().__init__()
        self.ids, self.links = set(), []
        self.feed(path.read_text(encoding="utf-8"))

    def handle_starttag(self, tag, attributes):
        given = dict(attributes)
        self.ids.add(given.get("id"))
        self.links += [given[key] for key in ("href", "src") if given.get(key)]


def test_no_link_is_broken(site):
    pages = {path: Tags(path) for path in site.rglob("*.html") if "_static" not in path.parts}
    broken = set()
    for path, tags in pages.items():
        for link in map(urlsplit, set(tags.links)):
            target = (path.parent / unquote(link.path)).resolve() if link.path else path
            found = not link.fragment or (target in pages and link.fragment in pages[target].ids)
            if not link.scheme and not (target.exists() and found):
                broken.add((path.name, link.geturl()))
    assert len(pages) > len(PAGES) and not broken


@pytest.mark.parametrize("name", ["index", "README", "api/structda", *PAGES])
def test_a_page_on_a_phone(site, phone, name):
    phone.goto((site / f"{name}.html").as_uri())
    phone.evaluate("async () => { await window.MathJax?.startup.promise }")
    article = phone.locator("article.bd-article")
    assert phone.evaluate("document.documentElement.scrollWidth") <= 375

    assert article.locator(".math").count() == article.locator(".math mjx-container").count()
    assert not article.locator("mjx-merror, mjx-mtext[style*='red']").count()
    prose = article.evaluate("""article => {
        const copy = article.cloneNode(true);
        copy.querySelectorAll("pre, code, .math").forEach(part => part.remove());
        return copy.textContent }""")
    assert not re.findall(r".*(?:\$|\\[a-z]{3}|&#).*", prose)

    images = article.locator("img").evaluate_all("all => all.map(i => [i.alt, i.naturalWidth])")
    assert all(" " in alt and not alt.startswith("<") and width for alt, width in images)

    if name.startswith("notebooks/"):
        source = ROOT / f"{name}.ipynb"
        cells = nbformat.read(source, 4).cells
        assert article.locator(".explorer").count() == sum(map(frames.has_sliders, cells))
        folded = sum("hide-input" in cell.metadata.get("tags", []) for cell in cells)
        assert article.locator("details.hide:not([open])").count() == folded
        download, launch = (a.get_attribute("href") for a in article.locator(".take-away a").all())
        assert (site / "notebooks" / download).read_bytes() == source.read_bytes()
        assert launch.startswith("https://mybinder.org/v2/gh/me/") and launch.endswith(source.name)

    for box in article.locator(".explorer").all():
        slider, image = box.locator("input").first, box.locator("img")
        before = image.get_attribute("src")
        slider.press("ArrowLeft" if slider.input_value() == "1" else "ArrowRight")
        shown = [
            (site / "notebooks" / s).read_bytes() for s in (before, image.get_attribute("src"))
        ]
        assert shown[0] != shown[1], image.get_attribute("alt")


def test_the_search_finds_a_term_and_a_function(site, phone):
    for word, page in [("impoverishment", "primer.html"), ("tune_noise", "api/structda.html")]:
        phone.goto(f"{(site / 'search.html').as_uri()}?q={word}")
        phone.locator(f"#search-results a[href*='{page}']").first.wait_for()


def test_too_many_settings_move_one_slider_at_a_time(tmp_path, phone, monkeypatch):
    monkeypatch.setattr(frames, "MOST", 5)
    monkeypatch.setattr(frames, "as_png", lambda figure: png + repr(figure).encode())
    png = (ROOT / "figures/primer/structure.png").read_bytes()
    sliders = {"a": ("<b>A</b>", [1, 2, 0]), "b": ("B", [3, 4])}
    drawn = frames.draw_frames(lambda a=1, b=3: b / a, sliders, few=False)
    assert set(drawn.pictures) == {(0, 0), (1, 0), (2, 0), (0, 1)}

    html = explorer(drawn, "A quotient", Pictures(tmp_path, "test"))
    (tmp_path / "static").rename(tmp_path / "_static")
    page = tmp_path / "_static/page.html"
    script = f"<script src='{(ROOT / 'book/static/book.js').as_uri()}'></script>"
    page.write_text(f"{html}<script>DOCUMENTATION_OPTIONS = {{}}</script>{script}")
    phone.goto(page.as_uri())
    a, b = phone.locator("input").all()
    a.fill("2")
    assert "division by zero" in phone.inner_text("body") and phone.is_hidden("img")
    b.fill("1")
    assert phone.locator("output").all_inner_texts() == ["1", "4"]
    assert (page.parent / phone.get_attribute("img", "src")).read_bytes().endswith(b"4.0")
    assert "<b>A</b>" in phone.inner_text("body") and phone.is_visible("img")


def test_a_missing_setup_tag_is_named(tmp_path):
    with pytest.raises(ValueError, match=r"cell 4 fails with NameError.*setup"):
        frames.render({3: "settings"}, tmp_path, True, "")


def test_links_lead_to_the_reference_or_the_source_and_code_is_left_alone(tmp_path):
    primer = ROOT / "notebooks/primer.ipynb"
    links = Links(ROOT, tmp_path, [primer], ["structda.enkf"])
    file = "../lib/structda/filters/enkf.py"
    for text, expected in [
        (f"[`sd.enkf`]({file})", "[`sd.enkf`](#structda.enkf)"),
        (f"[the loop]({file})", f"[the loop]({file}.md)"),
        ("[NIS](#Is-the-filter-lying?)", "[NIS](primer.ipynb#is-the-filter-lying)"),
        (f"`f[0]({file})`", f"`f[0]({file})`"),
        ("[![Launch](https://a.example/b.svg)](https://a.example)", "[Launch](https://a.example)"),
    ]:
        assert links.rewrite(text, primer) == expected
    assert "def enkf(" in (tmp_path / "lib/structda/filters/enkf.py.md").read_text(encoding="utf-8")


def test_a_folder_that_is_no_book_is_left_alone(tmp_path):
    (tmp_path / "thesis.tex").write_text("mine")
    with pytest.raises(ValueError, match="not an earlier book"):
        build(ROOT, tmp_path)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]
