import math
import re
import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import lmdloc
from book.checks import figures
from lmdloc import InputError
from lmdloc.study import Level, Page, measures, prose
from lmdloc.study.parameters import convert
from lmdloc.study.store import Tally

WORDS = ("auto", "exact")


def assert_compiles(tables, folder):
    """Each sign is one that pdflatex knows, and where it is installed it agrees."""
    source = "\n".join(table.read_text(encoding="utf-8") for table in tables)
    assert not re.findall("[^\n -~ßøŁ]", source)
    if tables and shutil.which("pdflatex"):
        start = r"\documentclass{article}\usepackage{booktabs}\begin{document}"
        (folder / "all.tex").write_text(rf"{start} {source} \end{{document}}", encoding="utf-8")
        done = subprocess.run(
            ["pdflatex", "-halt-on-error", "all"], cwd=folder, capture_output=True
        )
        assert done.returncode == 0, done.stdout[-1000:]


@pytest.fixture
def shown(monkeypatch):
    """The markup of everything that is displayed."""
    outputs = []

    def display(output, raw=False, **_):
        if not raw:
            outputs.append(output.data)

    monkeypatch.setattr("IPython.display.display", display)
    return outputs


@pytest.fixture
def book_page(shown, tmp_path):
    """A page that writes to the temporary folder."""
    page = Page("test")
    page.parameters({"out": tmp_path})
    return page


@pytest.mark.parametrize(
    ("given", "kind", "meant"),
    [
        ("false", bool, False),
        ("TRUE", bool, True),
        (0, bool, False),
        (2, float, 2.0),
        ("1e3", int, 1000),
        (np.int64(3), int, 3),
        (2024, str, "2024"),
        (" a, b,a,", list[str], ["a", "b"]),
        ("1.25,2", list[float], [1.25, 2.0]),
        ("[1.5, 2.0]", list[float], [1.5, 2.0]),
        ("""["a, b.csv", 'c']""", list[str], ["a, b.csv", "c"]),
        (2, list[float], [2.0]),
        ((2, 3), list[int], [2, 3]),
        ("none", float | None, None),
        ("", str | None, None),
        ("12", int | str, 12),
        ("unlimited", int | str, "unlimited"),
        ("3", range(1, 4), 3),
        ([59.91, 10.75], str, "59.91, 10.75"),
        ({"id": "Shipment No", "lat": "N"}, str, "id=Shipment No, lat=N"),
        ({"Paid": False, "Day": [1, 2], "kind": None}, str, "Paid=False, Day=[1, 2], kind="),
        ("0.49, 0.42", Level, Level([0.49, 0.42])),
        ("exact", WORDS, "exact"),
        ("exact, auto", list[WORDS], ["exact", "auto"]),
    ],
)
def test_a_parameter_becomes_what_is_meant(given, kind, meant):
    assert repr(convert(given, kind, "name")) == repr(meant)


@pytest.mark.parametrize(
    ("given", "kind"),
    [
        ("flase", bool),
        (2, bool),
        (True, int),
        ("1,5", float),
        ("nan", float),
        (1.5, int),
        (None, str),
        ("", list[str]),
        ("1,x", list[int]),
        ("many", int | None),
        (4, range(1, 4)),
        ("exakt", WORDS),
        ("auto,exakt", list[WORDS]),
    ],
)
def test_a_wrong_parameter_is_named(given, kind):
    with pytest.raises(InputError, match="draws"):
        convert(given, kind, "draws")


def test_papermill_with_a_misspelt_name_fails(tmp_path):
    papermill, nbformat = pytest.importorskip("papermill"), pytest.importorskip("nbformat")
    cell = nbformat.v4.new_code_cell
    source = nbformat.v4.new_notebook(
        metadata={"kernelspec": {"name": "python3", "display_name": "", "language": "python"}},
        cells=[
            cell("coverage = 1.5", metadata={"tags": ["parameters"]}),
            cell("from lmdloc.study import Page\nPage('x').parameters(globals(), coverage=float)"),
        ],
    )
    nbformat.write(source, tmp_path / "in.ipynb")
    with pytest.raises(papermill.PapermillExecutionError, match="did you mean 'coverage'"):
        papermill.execute_notebook(tmp_path / "in.ipynb", None, {"covrage": 2}, progress_bar=False)


def test_a_readers_own_variables_are_not_parameters(shown):
    namespace = {"In": ["", "# Parameters\nseed = 3\n", "mine = 1"], "seed": 3, "mine": 1}
    namespace |= {"settings": None, "day": lmdloc.generate("att48-1-1-1")}
    checked = Page("test").parameters(namespace, seed=int)
    assert (checked.seed, checked.settings, hasattr(checked, "mine")) == (3, {}, False)


def test_numbers_and_names_for_prose():
    assert prose.span([7.64, math.nan, -0.01]) == "0.0 to 7.6%"
    assert prose.span([-1200, -1200], 0, " s") == "−1,200 s"
    assert prose.span([]) == "–"
    assert [prose.listing(names) for names in ("", "a", "abc")] == ["none", "a", "a, b and c"]
    assert prose.place(measures.PAPER_AREA) == "on the paper's instances"
    assert prose.place("The_Hague.csv") == "in The&#95;Hague.csv"
    assert prose.place("The paper's_days.csv") == "on the paper's&#95;days.csv"


def test_a_users_text_stays_text(shown, book_page):
    text = "<b>*a*|$x$"
    assert not set("*|$") & set(prose.plain(text)) and "<b>" not in prose.plain(text)
    frame = pd.DataFrame({text: [text], "n": [math.nan], "x": [1.256]}, pd.Index([text], name=text))
    book_page.table("names", frame, text, {"x": 2})
    assert "<b>" not in shown[0] and shown[0].count("&lt;b&gt;") == 5
    assert ">–<" in shown[0] and ">1.26<" in shown[0]


def test_a_table_is_written_unrounded_and_as_shown(book_page, tmp_path):
    saving = book_page.finding("saving", measures.Estimate(-1.234, -2.0, 0.5))
    frame = pd.DataFrame({"Saving (%)": [saving], "n": [3]}, pd.Index(["=R&D_1"], name="δ"))
    book_page.table("savings", frame, "50% off")
    book_page.tally()
    assert pd.read_csv(tmp_path / "savings.csv").to_dict("records") == [
        {
            "δ": "'=R&D_1",
            "Saving (%)": -1.234,
            "Saving (%), low": -2,
            "Saving (%), high": 0.5,
            "n": 3,
        }
    ]
    latex = (tmp_path / "savings.tex").read_text(encoding="ascii")
    assert r"=R\&D\_1 & $-$1.2 [$-$2.0, 0.5] & 3" in latex and r"\caption{50\% off}" in latex


@pytest.mark.parametrize(
    ("estimate", "as_cost", "as_saving"),
    [
        ((2.04, 1, 3), "adds 2.0% to the cost", "saves 2.0%"),
        ((-2, -3, -1), "takes 2.0% off the cost", "costs 2.0% more"),
        ((-1.1, -2.6, 0.3), "has no clear effect on the cost", "has no clear effect"),
    ],
)
def test_a_sentence_claims_no_more_than_the_interval(book_page, estimate, as_cost, as_saving):
    found = book_page.finding("change", measures.Estimate(*estimate))
    assert (found.as_cost, found.as_saving) == (as_cost, as_saving)
    book_page.answer(f"**It costs {found.more_or_less}.**")
    assert ("no clear effect behind 1.1% less" in book_page._answer) == (not found.is_clear)
    book_page.answer(f"That is at δ = {found.value:.1f}.".replace("-", ""))
    assert "no clear effect" not in book_page._answer


@pytest.mark.parametrize(
    ("name", "right", "flipped"),
    [
        ("saving", "costs 2.0% more", "saves 2.0%"),
        ("extra_cost", "takes 2.0% off the cost", "adds 2.0% to the cost"),
        ("extra_cost", "costs 2.0% less", "costs 2.0% more"),
    ],
)
def test_a_figure_stands_for_a_finding_only_with_its_sign(name, right, flipped):
    stands = [next(figures(words)).stands_for(-2.04, name) for words in (right, flipped)]
    assert stands == [True, False]


def test_no_output_replaces_an_input(shown, tmp_path):
    (orders := tmp_path / "rows.csv").write_text("id\n")
    namespace = {"out": tmp_path, "instances": str(orders)}
    page = Page("test")
    page.parameters(namespace, instances=list[str]).how["keep"](pd.DataFrame({"cost": [1]}))
    with pytest.raises(InputError, match="also an input"):
        page.tally()
    assert orders.read_text() == "id\n"


def test_one_file_that_cannot_be_written_leaves_the_others_as_they_were(book_page, tmp_path):
    (tmp_path / "findings.csv").write_text("earlier")
    (tmp_path / "sizes.tex").mkdir()
    book_page.finding("size", 1)
    book_page.table("sizes", pd.DataFrame({"size": [1]}))
    with pytest.raises(InputError, match="not a regular file"):
        book_page.tally()
    assert sorted(path.name for path in tmp_path.iterdir()) == ["findings.csv", "sizes.tex"]
    assert (tmp_path / "findings.csv").read_text() == "earlier"


def test_a_figure_has_its_alt_text_and_is_closed(shown, book_page, tmp_path):
    figure = pyplot.figure(figsize=(1, 1))
    book_page.figure("fleets", figure, alt='Two "fleets"', file=tmp_path / "figure.png")
    assert (tmp_path / "figure.png").read_bytes().startswith(b"\x89PNG")
    assert 'alt="Two &quot;fleets&quot;"' in shown[0]
    assert not pyplot.fignum_exists(figure.number)


def test_any_text_compiles_in_latex(book_page, tmp_path):
    names = ["CO₂ in m²", "Qˡ ≥ γ ± 1", "São Łódź ø ß", "東京 ą", "a\n\nb", "[x] \\ ~^"]
    book_page.table("signs", pd.DataFrame({"n": 1}, pd.Index(names, name="Δ")), "kg CO₂")
    book_page.tally()
    assert_compiles([tmp_path / "signs.tex"], tmp_path)
    latex = (tmp_path / "signs.tex").read_text(encoding="utf-8")
    assert r"CO\textsubscript{2} in m\textsuperscript{2}" in latex and "(U+6771)" in latex


def test_a_page_tells_of_its_runs_at_the_end_and_of_recomputed_ones_at_once(shown, capsys):
    page = Page("test")
    report = page.parameters({}).how["report"]
    report(Tally("days", read=3, solved=1))
    assert shown == [] and not capsys.readouterr().out
    report(Tally("days", solved=4, agreeing=4))
    assert "4 agree" in capsys.readouterr().out
    page.tally()
    (note,) = shown
    assert "read 3 stored runs and solved 5" in note


def test_findings_last_until_a_parameter_changes(shown, tmp_path):
    page = Page("test")
    for size, name in ((1, "first"), (1, "second"), (2, "third")):
        page.parameters({"out": tmp_path, "size": size}, size=int)
        page.finding(name, 1)
        page.tally()
        found = list(pd.read_csv(tmp_path / "findings.csv").finding)
        assert found == (["first", "second"] if name == "second" else [name])


def test_no_output_replaces_the_file_of_settings(shown, tmp_path):
    (settings := tmp_path / "findings.csv").write_text("rate: 1\n")
    with pytest.raises(InputError, match="also an input"):
        Page("test").parameters({"out": tmp_path, "settings": str(settings)})
    assert settings.read_text() == "rate: 1\n"
