"""A Sphinx extension for the search.

It skips the notebooks' code, keeps "no-show" one word, and leads from "Figure 7" to its page.
"""

import re
from collections.abc import Iterator

from docutils import nodes
from sphinx import addnodes
from sphinx.application import Sphinx
from sphinx.builders.html import StandaloneHTMLBuilder
from sphinx.search.en import SearchEnglish

HYPHENATED = re.compile(r"\w+(?:-\w+)+")
# The start of a title such as "Figs. 6 to 8: ...", or of a caption such as "Fig. 1. ...".
EXHIBITS = re.compile(r"(Table|Fig)s?\.? (\d+)(?: (?:to|and) (\d+))?[:.] ")
SPELLINGS = {"Table": ["Table"], "Fig": ["Figure", "Fig.", "Fig"]}


class EnglishWithHyphens(SearchEnglish):
    """Indexes a hyphenated word both whole and by its parts, and looks it up whole."""

    js_splitter_code = r"""
var splitQuery = (query) => query.match(/[\p{L}\p{N}_]+(-[\p{L}\p{N}_]+)*/gu) ?? [];
"""

    def split(self, text: str) -> list[str]:
        return [*super().split(text), *HYPHENATED.findall(text)]


class BuilderWithoutCode(StandaloneHTMLBuilder):
    def index_page(self, pagename: str, doctree: nodes.document, title: str) -> None:
        prose = doctree.deepcopy()
        for part in list(prose.findall(nodes.container)):
            if "cell_input" in part["classes"]:
                part.parent.remove(part)
        labels = [self.env.titles[pagename], *prose.findall(nodes.emphasis)]
        names = [name for label in labels for name in exhibits(label.astext())]
        prose += addnodes.index(entries=[("single", name, "", "main", None) for name in names])
        super().index_page(pagename, prose, title)


def exhibits(label: str) -> Iterator[str]:
    """Yield each name of the paper's tables or figures with which a title or a caption starts."""
    if found := EXHIBITS.match(label):
        kind, first, last = found.groups()
        for number in range(int(first), int(last or first) + 1):
            yield from (f"{spelling} {number}" for spelling in SPELLINGS[kind])


def setup(app: Sphinx) -> dict[str, bool]:
    app.add_search_language(EnglishWithHyphens)
    app.add_builder(BuilderWithoutCode, override=True)
    return {"parallel_read_safe": True}
