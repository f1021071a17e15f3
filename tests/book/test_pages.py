"""Every page of the built book, in a real browser. `make check-book` runs these."""

import re
import sys
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import pytest

from lmdloc.study import notebooks

pytestmark = pytest.mark.built_book

ROOT = Path(__file__).parents[2]
HTML = ROOT / "_build" / "html"
PAGES = [
    str(Path(name).with_suffix(""))
    for name in re.findall(r"(?:root|file): (\S+)", (ROOT / "_toc.yml").read_text())
]
# Each table and figure of the paper, by the page that it is on.
EXHIBITS = {
    "tables-1-4": ["Table 1", "Table 2", "Table 3", "Table 4"],
    **{f"table-{n}": [f"Table {n}"] for n in (5, 6, 7, 8)},
    "problem": ["Figure 1", "Figure 2"],
    **{f"figure-{n}": [f"Figure {n}"] for n in (3, 9, 10)},
    "figures-4-5": ["Figure 4", "Figure 5"],
    "figures-6-8": ["Figure 6", "Figure 7", "Figure 8"],
    "figures-11-13": ["Figure 11", "Figure 12", "Figure 13"],
}

IN_PROSE = {
    "raw TeX": r"\\[a-zA-Z]{2,}|\\[(\[]|\$\$|\$[^$\s][^$\n]*[_^][^$\n]*\$",
    "raw Markdown": r"\{(cite|ref|doc|eq)[:\w]*\}|```|\]\([\w./-]+\)|\*\*\w[^*\n]*\*\*|\|-{3}",
    "flag with a dash": r"\s–[a-z]",
    "missing number": r"\bnan\b|<NA>",
}
ANYWHERE = {
    "warning": r"\w+Warning:|WARNING:",
    "traceback": r"Traceback \(most recent call last\)",
    "stray object": r"<[\w.]+ (object )?at 0x|<Figure size|<Axes:",
}
MACHINE_PATHS = (f"{ROOT}/", f"{sys.prefix}/", f"{Path.home()}/", "/tmp/", "site-packages")

READ_PAGE = """async () => {
    await window.MathJax?.startup?.promise;
    const all = selector => [...document.querySelectorAll(selector)];
    const prose = document.querySelector("article").cloneNode(true);
    const notProse = "pre, code, .sig, mjx-container, style, script";
    prose.querySelectorAll(notProse).forEach(e => e.remove());
    return {
        prose: prose.textContent,
        text: document.querySelector("article").textContent,
        links: all("a[href]").map(a => a.href),
        images: all("article img").map(image => [image.alt, image.naturalWidth]),
        badMath: all("mjx-merror, mjx-mtext[style*='red']").map(e => e.textContent || "unknown"),
        math: all("mjx-container").map(e => e.textContent),
        errorOutputs: all(".output.stderr, .output.traceback").map(e => e.textContent),
    };
}"""
# The theme clips what sticks out, so the page's own width would not show it.
STICKING_OUT = """() => {
    const article = document.querySelector("article");
    const edge = Math.min(article.getBoundingClientRect().right + 24, window.innerWidth + 1);
    const scrolls = e => e !== article &&
        (/auto|scroll/.test(getComputedStyle(e).overflowX) || scrolls(e.parentElement));
    const wide = [...article.querySelectorAll("*")].filter(e =>
        e.checkVisibility() && e.getBoundingClientRect().right > edge && !scrolls(e.parentElement));
    if (document.documentElement.scrollWidth > window.innerWidth) wide.push(document.body);
    return wide.slice(0, 1).map(e => e.outerHTML.slice(0, 120));
}"""

HIDDEN_COLUMNS = """() => [...document.querySelectorAll("article table")].filter(table => {
    const isCut = e => e.tagName !== "ARTICLE" &&
        (e.scrollWidth > e.clientWidth + 1 || isCut(e.parentElement));
    return table.checkVisibility() && isCut(table);
}).map(table => table.innerText.replace(/\\s+/g, " ").slice(0, 120))"""
AT_WIDTH = {
    1280: {"too wide": STICKING_OUT, "hidden column": HIDDEN_COLUMNS},
    1920: {"hidden column": HIDDEN_COLUMNS},
    360: {"too wide": STICKING_OUT},
}


class QuietHandler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def serve():
    servers = []

    @cache
    def start(folder):
        server = ThreadingHTTPServer(("127.0.0.1", 0), partial(QuietHandler, directory=folder))
        threading.Thread(target=server.serve_forever, args=(0.02,), daemon=True).start()
        servers.append(server)
        return f"http://127.0.0.1:{server.server_port}/"

    yield start
    for server in servers:
        server.shutdown()
        server.server_close()


@cache
def anchors(path):
    return set(re.findall(r'\bid="([^"]+)"', path.read_text(encoding="utf-8")))


def leads_somewhere(link, folder):
    parts = urlsplit(link)
    target = folder / unquote(parts.path).lstrip("/")
    return target.is_file() and (not parts.fragment or unquote(parts.fragment) in anchors(target))


def faults(page, site, folder, name):
    """Return (kind, detail) for all that is wrong with one page."""
    found = []
    page.set_viewport_size({"width": next(iter(AT_WIDTH)), "height": 800})
    page.goto(f"{site}{name}.html")
    seen = page.evaluate(READ_PAGE)
    for patterns, text in ((IN_PROSE, seen["prose"]), (ANYWHERE, seen["text"])):
        for kind, pattern in patterns.items():
            found += [(kind, text[m.start() : m.end() + 40]) for m in re.finditer(pattern, text)]
    found += [("machine path", path) for path in MACHINE_PATHS if path in seen["text"]]
    found += [("bad formula", text) for text in seen["badMath"]]
    found += [("backslash in a formula", text) for text in seen["math"] if "\\" in text]
    found += [("error output", text) for text in seen["errorOutputs"]]
    found += [("broken image", alt) for alt, width in seen["images"] if not width]
    found += [("no alt text", alt) for alt, _ in seen["images"] if len(alt.split()) < 3]
    inside = {link for link in seen["links"] if link.startswith(site)}
    found += [("broken link", link) for link in inside if not leads_somewhere(link, folder)]
    for width, scripts in AT_WIDTH.items():
        page.set_viewport_size({"width": width, "height": 800})
        for kind, script in scripts.items():
            found += [(kind, f"at {width}: {detail}") for detail in page.evaluate(script)]
    found += [("not found", url) for url in page.missing]
    found += [("outside request", url) for url in page.blocked]
    return found + [("script error", error) for error in page.errors]


@pytest.mark.parametrize("name", PAGES)
def test_a_page_has_no_fault(name, page, serve):
    found = faults(page, serve(HTML), HTML, name)
    assert not found, "\n".join(f"{kind}: {detail}" for kind, detail in found)


def test_each_kind_of_fault_is_noticed(page, serve, tmp_path):
    by_another_name = serve(tmp_path).replace("127.0.0.1", "localhost")
    (tmp_path / "bad.html").write_text(
        rf"""<article>\alpha {{cite:t}} nan UserWarning: Traceback (most recent call last) {ROOT}/
        &ndash;out &lt;Axes: <mjx-merror>x</mjx-merror><div class="output stderr">x</div>
        <mjx-container>a\_b</mjx-container><img src="{by_another_name}absent.png">
        <img src="absent.png"><a href="bad.html#absent">x</a>
        <div style="width: 500px">x</div><script>absent()</script>
        <div style="overflow-x: auto"><table><tr><td>{"wide" * 200}</td></tr></table></div>
        </article>"""
    )
    kinds = {kind for kind, _ in faults(page, serve(tmp_path), tmp_path, "bad")}
    assert kinds == {
        *IN_PROSE,
        *ANYWHERE,
        *("not found", "machine path", "bad formula", "error output", "broken image"),
        *("no alt text", "broken link", "too wide", "hidden column", "script error"),
        *("backslash in a formula", "outside request"),
    }
    assert page.blocked[0] not in page.missing  # It never reached the server.


def test_the_front_page_leads_to_a_search_that_finds_the_errata(page, serve):
    site = serve(HTML)
    page.goto(f"{site}index.html")
    page.wait_for_url(f"{site}{PAGES[0]}.html")
    page.goto(f"{site}search.html?q=errata")
    page.locator("#search-results a[href*='book/errata.html']").first.wait_for()


@pytest.mark.parametrize(
    ("query", "first"),
    [("Table 6", "table-6"), ("no-show", "no-shows|figures-6-8"), ("Excel", "manual/data")],
)
def test_a_search_puts_the_right_page_first_and_quotes_prose(query, first, page, serve):
    page.goto(f"{serve(HTML)}search.html?q={query}")
    page.get_by_text("Search finished").wait_for()
    page.wait_for_load_state("networkidle")
    assert re.search(first, page.locator("#search-results a").first.get_attribute("href"))
    snippets = page.locator("#search-results .context").all_inner_texts()
    assert snippets and not [one for one in snippets if re.search(r"page\.\w+\(|the code", one)]


@pytest.mark.parametrize(
    ("query", "name"),
    [
        *((query, name) for name, queries in EXHIBITS.items() for query in queries),
        *(("fig. 1", "problem"), ("Fig 12", "figures-11-13")),
    ],
)
def test_a_search_for_a_table_or_a_figure_puts_its_page_first(query, name, page, serve):
    page.goto(f"{serve(HTML)}search.html?q={query}")
    assert page.locator("#search-results a").first.get_attribute("href") == f"notebooks/{name}.html"


@pytest.mark.parametrize("name", [path.stem for path in notebooks.experiment_pages()])
def test_the_answer_and_its_picture_come_before_any_code(name):
    html = (HTML / "notebooks" / f"{name}.html").read_text(encoding="utf-8")
    top = html.split("<article")[1].split('class="cell_input')[0]
    if name != "player":  # It makes its own place, below its folded imports.
        assert "<strong>" in top and "data:image/png" in top


@pytest.mark.parametrize("name", PAGES)
def test_an_example_file_can_be_downloaded_where_it_is_named(name):
    html = (HTML / f"{name}.html").read_text(encoding="utf-8")
    named = set(re.findall(r"data/example/([\w-]+\.\w+)", html))
    assert named <= set(re.findall(r'href="[./]*_downloads/\w+/([^"]+)"', html))


def test_on_a_phone_a_chart_enlarges_and_the_papers_column_is_in_sight(page, serve):
    page.set_viewport_size({"width": 390, "height": 800})
    site = serve(HTML)
    for name in ("table-6", "table-7"):
        page.goto(f"{site}notebooks/{name}.html")
        boxes = [one.bounding_box() for one in page.locator("th:text-is('paper')").all()]
        assert boxes and all(box["x"] + box["width"] <= 390 for box in boxes)
    page.locator(".cell_output img").first.click()
    assert page.locator(".enlarged img").bounding_box()["width"] > 600
    page.get_by_role("button", name="Close", exact=True).click()
    page.locator(".enlarged").wait_for(state="detached")


def test_copying_a_command_keeps_the_keyboards_focus(page, serve):
    page.goto(f"{serve(HTML)}book/manual/install.html")
    page.locator(".copybtn").first.press("Enter")
    page.locator(".copybtn.success:focus").wait_for()


def test_each_notebook_can_be_downloaded_and_names_no_path_of_this_machine():
    for notebook in (name for name in PAGES if name.startswith("notebooks/")):
        text = (HTML / "_sources" / f"{notebook}.ipynb").read_text(encoding="utf-8")
        without_images = re.sub(r"[A-Za-z0-9+/]{200,}", "", text)
        assert not [path for path in MACHINE_PATHS if path in without_images], notebook


def test_the_player_steps_and_plays_from_a_file_without_a_network(page):
    page.goto((HTML / "notebooks" / "player.html").as_uri())
    frame = page.locator(".player .frame:visible")
    first = frame.inner_html()
    assert frame.locator("svg").count() == 2
    page.set_viewport_size({"width": 390, "height": 800})
    assert len({one.bounding_box()["y"] for one in frame.locator("svg").all()}) == 1
    page.get_by_label("Day", exact=True).fill("7")
    assert page.locator(".player output").inner_text() == "Day 7 of 20"
    assert frame.count() == 1 and frame.inner_html() != first
    page.get_by_label("Next day").click()
    assert page.locator(".player output").inner_text() == "Day 8 of 20"
    page.get_by_label("Previous day").click()
    page.goto((HTML / "book" / "glossary.html").as_uri())
    page.go_back()
    day = page.get_by_label("Day", exact=True).input_value()
    page.locator(".player output", has_text=f"Day {day} of").wait_for()
    page.get_by_label("Day", exact=True).fill("7")
    page.get_by_role("button", name="Play", exact=True).click()
    page.locator(".player output", has_text="Day 8 of").wait_for()
    assert (page.blocked, page.errors) == ([], [])
