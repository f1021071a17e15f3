"""A page of the study: what it is given, what it finds, and what it hands over."""

import atexit
import base64
import gc
import html
import io
import math
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import ExitStack, contextmanager
from numbers import Integral
from pathlib import Path
from types import SimpleNamespace
from typing import TYPE_CHECKING, Any

import pandas as pd

from lmdloc.export import check_outputs
from lmdloc.io.files import PathLike, replacing, write_whole
from lmdloc.model.result import Result
from lmdloc.model.validation import InputError, choice
from lmdloc.plots.web_map import map_frame
from lmdloc.simulation.attendance import Level, fit_attendance
from lmdloc.study import findings, measures, prose, require, tables
from lmdloc.study.findings import Finding
from lmdloc.study.measures import UNBOUNDED, Estimate, Limits
from lmdloc.study.parameters import READING, SETTINGS, of_notebook
from lmdloc.study.store import Tally

if TYPE_CHECKING:
    from matplotlib.figure import Figure

SCREEN_DPI, SHARPNESS = 96, 1.5
WAITING = "*The answer appears here once the page has run.*"
RUNNING = {"recompute": bool, "scheduler": str | None}
# A page has each of these if its parameters cell sets it.
USUAL = dict.fromkeys(("out", "settings", "log", "arrived", "collected"), str | None) | RUNNING


class Page:
    """Shows a notebook's results, and keeps its findings in the executed copy.

    Make it in the first cell, where the answer and its picture are to stand. If the notebook's
    parameter ``out`` names a folder, its findings, rows, tables and figures go there at the end,
    in :meth:`tally`. So if a cell fails, those of an earlier run stay.

    Parameters
    ----------
    name
        The notebook's name, without ``.ipynb``.
    has_answer
        Whether to keep a place for :meth:`answer`, and for a picture with a ``lead``.
    """

    def __init__(self, name: str, has_answer: bool = True) -> None:
        require("IPython", "jinja2")
        from IPython import get_ipython
        from IPython.display import display as show

        if get_ipython():
            # Searching the libraries' many objects for garbage takes long, and again at the end.
            gc.set_threshold(100_000)
            atexit.register(gc.freeze)
        self._name, self._answer = name, WAITING if has_answer else ""
        self._findings: dict[tuple, Finding] = {}
        self._parameters: dict[str, Any] = {}
        self._rows: list[pd.DataFrame] = []
        self._files: dict[str, bytes] = {}
        self._out: str | None = None
        self._inputs: list[str] = []
        self._tallies: list[Tally] = []
        self._place = show({"text/markdown": self._answer}, raw=True, display_id=True)
        self._picture, self._caption = (
            show({kind: ""}, raw=True, display_id=True) if has_answer else None
            for kind in ("text/html", "text/markdown")
        )

    def parameters(
        self, namespace: Mapping[str, Any], /, varies: Collection[str] = (), **kinds: Any
    ) -> SimpleNamespace:
        """Return the notebook's parameters, each checked and of its stated type.

        ``out``, ``recompute``, ``scheduler`` and ``settings`` need no type. With the last, the page
        takes every setting of :func:`lmdloc.read`, and the result has those that were given as
        ``settings``, and those that say how to read a file as ``reading``. Its ``how`` holds the
        keywords for an experiment's ``results``. Nor do ``log`` and its headers ``arrived`` and
        ``collected``: the log's curve replaces ``attendance``, or ``attendances`` below 1.

        Parameters
        ----------
        namespace
            The notebook's ``globals()``.
        varies
            The settings that the page varies itself, and so refuses.
        kinds
            For each parameter ``str``, ``int``, ``float``, ``bool``, a ``range``, a tuple of
            allowed words, a ``list`` of one of these, or a type ``| None``.
        """
        usual = {name: USUAL[name] for name in USUAL if name in namespace and name not in kinds}
        checked = of_notebook(namespace, kinds | usual, "settings" in usual)
        for name in ("attendance", "attendances") & kinds.keys():
            checked[name] = _told_of_curves(checked, name)
        values = dict(checked)
        settings = values.pop("settings", {})
        if fixed := [name for name in varies if name in settings]:
            raise InputError(f"this page varies {', '.join(fixed)} itself, so it cannot be set")
        left_open = {name: None for name in SETTINGS if namespace.get(name, "") is None}
        if self._parameters != values | left_open | settings:  # The earlier results are void.
            self._parameters = values | left_open | settings
            self._findings, self._rows, self._files, self._tallies = {}, [], {}, []
        self._inputs = [
            text
            for name, value in self._parameters.items()
            for text in (value if isinstance(value, list) else [value])
            if isinstance(text, str) and name != "out"
        ]
        if "settings" in usual and namespace["settings"]:
            self._inputs.append(str(namespace["settings"]))
        self._out = values["out"] if "out" in usual else None
        if self._out:  # A folder that will not do is refused before any run.
            self.files(["findings.csv"], self._out)
        self._hand_over()

        how = {name: values[name] for name in RUNNING if name in values}
        return SimpleNamespace(
            **checked,
            reading={name: settings[name] for name in READING if name in settings},
            how=how | {"report": self._count, "keep": self._rows.append},
        )

    @contextmanager
    def one_tally(self, how: Mapping[str, Any]) -> Iterator[dict[str, Any]]:
        """Give ``how`` for many calls of ``results``, which the page then counts and keeps."""
        yield {**how, "report": self._count, "keep": self._rows.append}

    def tally(self) -> None:
        """End the page, in its last cell: write ``out``, and count the runs read and solved."""
        read, solved = (sum(getattr(one, n) for one in self._tallies) for n in ("read", "solved"))
        if self._tallies:
            prose.say(f"*{Tally('This page, counting each use of a run', read, solved)}*")
        if not self._out:
            return
        if self._findings:
            stated = findings.as_output(self._findings.values(), self._parameters)
            self._files["findings.csv"] = tables.as_csv(findings.as_table({self._name: stated}))
        if self._rows:
            rows = pd.concat(self._rows).drop_duplicates(ignore_index=True)
            self._files["rows.csv"] = tables.as_csv(rows)
        with ExitStack() as drafts:  # No file takes its place until all are whole.
            for name, path in zip(self._files, self.files(self._files, self._out), strict=True):
                drafts.enter_context(replacing(path)).write_bytes(self._files[name])

    def finding(
        self,
        name: str,
        result: float | Estimate,
        unit: str = "%",
        *,
        paper: float = math.nan,
        digits: int | None = None,
        **keys: Any,
    ) -> Finding:
        """State a result, given as a number or a mean with its interval. See :class:`Finding`."""
        if taken := [key for key in keys if key in findings.COLUMNS]:
            raise InputError(f"a finding's key cannot be called {taken[0]}")
        if digits is None:
            digits = 0 if isinstance(result, Integral) else 1
        estimate = result if isinstance(result, Estimate) else (result, math.nan, math.nan)
        value, low, high = map(float, estimate)
        found = Finding(name, value, low, high, unit, float(paper), keys, digits)
        self._findings[name, *keys.items()] = found
        self._hand_over()
        return found

    def means(
        self,
        name: str,
        rows: pd.DataFrame,
        column: str,
        by: str | list[str],
        unit: str = "%",
        *,
        limits: Limits = UNBOUNDED,
        paper: Mapping[Any, float] | None = None,
        digits: int = 1,
    ) -> dict[Any, Finding]:
        """State a column's mean for each group of rows, with its interval over the seeds.

        The columns ``by`` are the keys. The result and ``paper`` are looked up by their values.
        """
        found: dict[Any, Finding] = {}
        group: Any
        for group, part in rows.groupby(by, sort=False):
            keys = {by: group} if isinstance(by, str) else dict(zip(by, group, strict=True))
            mean, theirs = measures.mean(part, column, limits), (paper or {}).get(group, math.nan)
            found[group] = self.finding(name, mean, unit, paper=theirs, digits=digits, **keys)
        return found

    def answer(self, markdown: str) -> None:
        """Write the answer at the top of the page. Its figures are to be findings.

        If the interval of one of them includes zero, the answer says so.
        """
        self._answer = markdown
        if unclear := findings.unclear_figures(markdown, list(self._findings.values())):
            self._answer += (
                "\n\nThere is no clear effect behind "
                f"{prose.listing(unclear)}: the interval includes zero."
            )
        self._hand_over()

    def say(self, markdown: str) -> None:
        """Show prose. Pass a user's own text through :func:`~lmdloc.study.prose.plain` first."""
        prose.say(markdown)

    def table(
        self, name: str, frame: pd.DataFrame, caption: str = "", digits: tables.Digits = 1
    ) -> None:
        """Show a table, which ``out`` gets as ``NAME.csv`` and ``NAME.tex``.

        Parameters
        ----------
        frame
            A cell may be a mean with its interval. The index is shown unless it is a plain count.
        caption
            Plain text.
        digits
            The decimals of all floats, or of those in the named columns (others get 1). Under
            two header rows, a name from either row will do.
        """
        if self._out:
            self._files[f"{name}.csv"] = tables.as_csv(frame)
            self._files[f"{name}.tex"] = tables.as_latex(frame, caption, digits).encode()
        _show_html(tables.as_html(frame, caption, digits))

    def figure(
        self, name: str, figure: "Figure", alt: str, file: PathLike | None = None, lead: str = ""
    ) -> None:
        """Show a figure, which ``out`` gets as ``NAME.pdf``, and ``file`` as a PNG.

        ``alt`` describes it for those who cannot see it. With ``lead``, a caption in Markdown, it
        stands at the top of the page, under the answer.
        """
        from matplotlib import pyplot, rc_context

        png, pdf = io.BytesIO(), io.BytesIO()
        if self._out:
            with rc_context({"pdf.fonttype": 42}):  # Publishers reject the usual Type 3 fonts.
                figure.savefig(pdf, format="pdf", bbox_inches="tight")
            self._files[f"{name}.pdf"] = pdf.getvalue()
        figure.savefig(png, format="png", dpi=SHARPNESS * SCREEN_DPI, bbox_inches="tight")
        width = round(int.from_bytes(png.getvalue()[16:20]) / SHARPNESS)  # As its header says.
        pyplot.close(figure)
        if file is not None:
            choice(Path(file).suffix.lower(), "the figure file's extension", (".png",))
            write_whole(file, png.getvalue())
        source = f"data:image/png;base64,{base64.b64encode(png.getvalue()).decode()}"
        style = "max-width: 100%; height: auto"
        image = f'<img src="{source}" alt="{html.escape(alt)}" width="{width}" style="{style}">'
        self._show_picture(image, lead)

    def map(
        self, result: Result, tiles: str | None = None, credit: str | None = None, lead: str = ""
    ) -> None:
        """Show a plan on a map. See :func:`lmdloc.write` for the tiles, and :meth:`figure`."""
        self._show_picture(map_frame(result, tiles, credit), lead)

    @contextmanager
    def progress(self, unit: str, is_shown: bool = True) -> Iterator[Callable[[int, int], None]]:
        """Give a function that moves a progress bar, from the steps done and their total."""
        from tqdm import tqdm

        with tqdm(unit=unit, desc=f"{unit}s", mininterval=1, disable=not is_shown) as bar:

            def show(done: int, total: int) -> None:
                bar.total = total
                bar.update(done - bar.n)

            yield show

    def files(self, names: Iterable[str], folder: str | None = None) -> list[Path]:
        """Return where files of the page's own go, and refuse any that would replace an input."""
        try:
            Path(folder or "").mkdir(parents=True, exist_ok=True)
        except OSError as error:
            raise InputError(f"cannot make the folder {folder}: {error.strerror}") from error
        paths = [Path(folder or "", name) for name in names]
        check_outputs(paths, self._inputs)
        return paths

    def _show_picture(self, markup: str, lead: str) -> None:
        if lead and self._picture and self._caption:
            self._picture.update({"text/html": markup}, raw=True)
            self._caption.update({"text/markdown": f"*{lead}*"}, raw=True)
            return
        _show_html(markup)
        if lead:
            prose.say(f"*{lead}*")

    def _count(self, tally: Tally) -> None:
        self._tallies.append(tally)
        if tally.agreeing or tally.differing:
            print(tally)

    def _hand_over(self) -> None:
        if self._place:  # Outside a notebook there is none.
            stated = findings.as_output(self._findings.values(), self._parameters)
            output = {"text/markdown": self._answer, findings.MIME_TYPE: stated}
            self._place.update(output, raw=True)


def _told_of_curves(values: Mapping[str, Any], name: str) -> Any:
    """Put a log's curve in place of the attendance, and say which number stands for a curve."""
    levels = values[name] if (is_list := isinstance(values[name], list)) else [values[name]]
    if values.get("log"):
        headers = {role: values[role] for role in ("arrived", "collected") if values.get(role)}
        fitted = Level([round(chance, 3) for chance in fit_attendance(values["log"], **headers)])
        levels = [*(one for one in levels if is_list and one == 1), fitted]
    for one in levels:
        if isinstance(one, Level) and len(one.curve) > 1:
            prose.say(f"*{prose.gamma(one)} stands for the curve {one!s}, of the same mean wait.*")
    return levels if is_list else levels[0]


def _show_html(markup: str) -> None:
    from IPython.display import HTML, display

    display(HTML(markup))
