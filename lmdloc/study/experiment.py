"""An experiment: a grid of runs, of which only those without a current row are solved."""

import inspect
import io
import itertools
import json
import os
import sys
import time
from collections.abc import Callable, Iterable, Mapping, Sequence
from contextlib import closing, nullcontext
from dataclasses import KW_ONLY, dataclass, replace
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, get_type_hints

import pandas as pd

from lmdloc.io.files import PathLike
from lmdloc.io.input_file import each
from lmdloc.model.validation import InputError, counted, flag
from lmdloc.simulation.attendance import Level
from lmdloc.study import publishing, require, versions
from lmdloc.study.parameters import SETTINGS, spell
from lmdloc.study.store import Key, Row, Runs, Store, Tally, cache_folder, published_folder

Run = dict[str, Any]

PROVENANCE = ("version", "run_seconds", "software")
STORED_ONLY = (
    " LMDLOC_STORED_ONLY is set, as by `make book`: unset it to solve them. For a page in "
    "notebooks/, `python -m lmdloc.study --missing` brings the book's results up to date."
)


class MissingRunsError(InputError):
    """Some runs are not stored, and may not be solved."""


class FailedRunsError(RuntimeError):
    """Some runs failed and were not stored. All the others were."""


def grid(**values: Any) -> list[Run]:
    """Return a run for each combination of the values. A single value stays fixed."""
    points = itertools.product(*map(each, values.values()))
    return [dict(zip(values, point, strict=True)) for point in points]


@dataclass(frozen=True)
class Experiment:
    """A function whose results are stored, so that no run is solved twice.

    A stored row is used only for the code and the files that gave it.

    Parameters
    ----------
    name
        The results are in ``NAME.csv``.
    function
        Solves one run and returns a row, or a list of rows. Its parameters are annotated with
        ``str``, ``int``, ``float`` or ``bool``, or a union of these and ``None``. With
        ``**settings`` it also takes those of :func:`lmdloc.read`. The rows have a column for each
        that was given, such as ``setting_local_cost``.
    runs
        The grid that :meth:`results` takes by default.
    version
        Rows of another version count as missing. Changes to the code are noticed without it.
    """

    name: str
    function: Callable[..., Any]
    _: KW_ONLY
    runs: Sequence[Run] = ()
    version: int = 1

    def results(
        self,
        runs: Iterable[Run] | None = None,
        *,
        recompute: bool = False,
        scheduler: str | None = None,
        workers: int | None = None,
        folder: PathLike | None = None,
        solve_missing: bool = True,
        report: Callable[[Tally], None] | None = None,
        keep: Callable[[pd.DataFrame], None] | None = None,
    ) -> pd.DataFrame:
        """Return the rows of these runs, solving those that are not stored.

        Parameters
        ----------
        runs
            By default the full grid.
        recompute
            Solve every run, whatever is stored, and compare.
        scheduler
            The address of a Dask scheduler to solve on.
        workers
            How many processes to solve in. By default one for each core.
        folder
            Read and write this folder alone. By default rows come from the published results
            and then from the reader's cache, and new ones go to the cache.
        solve_missing
            Whether a missing run is solved, or raises :class:`MissingRunsError`.
        report
            Is told how many runs were read and solved.
        keep
            Is given the rows, with the column ``experiment``. A page writes them to its ``out``.

        Raises
        ------
        FailedRunsError
            After all the runs have been tried, if any failed.
        """
        wanted = self._keyed(self.runs if runs is None else runs)
        if not wanted:
            raise InputError(f"{self.name}: there is no run to give results for")
        code = versions.code(self.function)
        version = f"study {self.version}; code {code}"
        is_stored_only = not folder and os.environ.get("LMDLOC_STORED_ONLY", "") not in ("", "0")
        is_publishing = not folder and publishing.COLLECT in os.environ
        own = self.store(Path(folder) if folder else cache_folder() / code)
        published = self.store(published_folder())
        sources = [own] if folder else [published] if is_stored_only else [published, own]
        solve = partial(self._solve, version, own, workers=workers, scheduler=scheduler)

        def solve_sample(rows: list[Row]) -> Runs:
            sample = self._keyed({name: row[name] for name in self.parameters} for row in rows)
            done = self._current([own], sample, version)
            return done | solve({key: run for key, run in sample.items() if key not in done})

        if is_publishing:
            publishing.confirm(published, version, solve_sample)
        is_afresh = flag(recompute, "recompute")
        found = {} if is_afresh else self._current(sources, wanted, version)
        missing = {key: run for key, run in wanted.items() if key not in found}
        if missing and (is_stored_only or not solve_missing):
            raise MissingRunsError(
                f"{self.name}: {counted(len(missing), 'run')} not stored for today's code, such "
                f"as {own.label(next(iter(missing)))}.{STORED_ONLY if is_stored_only else ''}"
            )
        before: Runs = {}
        if is_afresh:
            before = {key: rows for one in sources for (key, _), rows in one.load().items()}
            before |= self._current(sources, wanted, version)
        found |= solve(missing)
        found = {key: found[key] for key in wanted}
        tally = Tally(self.name, read=len(wanted) - len(missing), solved=len(missing))
        for key in filter(before.__contains__, wanted):
            tally.compare(own.label(key), before[key], found[key])

        if is_publishing:
            publishing.collect(own, version, found)
        frame = self._frame(found)
        if folder:
            frame = frame.drop(columns=self._foreign_columns(own, version), errors="ignore")
        if keep:
            keep(frame.assign(experiment=self.name)[["experiment", *frame]])
        if report:
            report(tally)
        elif before:
            print(tally, file=sys.stderr)
        return frame

    def labelled(
        self, grids: Mapping[Any, Sequence[Run]], columns: str | list[str], **how: Any
    ) -> pd.DataFrame:
        """Return the :meth:`results` of several grids, with each one's key in these columns.

        Each run must give one row. A run that is in two grids is solved once, and shown twice.
        """
        runs = [run for runs in grids.values() for run in runs]
        position = {key: index for index, key in enumerate(self._keyed(runs))}
        rows = self.results(runs, **how).iloc[[position[self.key(run)] for run in runs]]
        rows = rows.reset_index(drop=True)
        rows[columns] = [label for label, runs in grids.items() for _ in runs]
        return rows

    def store(self, folder: Path) -> Store:
        """Return this experiment's store in a folder."""
        defaults = {name: _cell(self._defaults.get(name)) for name in self.parameters}
        return Store(folder, self.name, defaults)

    def key(self, run: Run) -> Key:
        """Return what tells a run from the others, however it is spelt."""
        (key,) = self._keyed([run])
        return key

    @cached_property
    def parameters(self) -> dict[str, Any]:
        """The type of each column that identifies a run. ``**settings`` share one, as JSON."""
        kinds = get_type_hints(self.function)
        kinds |= {"settings": str | None} if self._takes_settings else {}
        if bare := [name for name in self._signature if name not in kinds]:
            raise InputError(f"{self.name}: give {bare[0]} a type, as in `{bare[0]}: float`")
        return {name: kinds[name] for name in self._signature}

    @cached_property
    def _signature(self) -> dict[str, inspect.Parameter]:
        return {
            "settings" if one.kind == one.VAR_KEYWORD else name: one
            for name, one in inspect.signature(self.function).parameters.items()
        }

    @cached_property
    def _takes_settings(self) -> bool:
        return any(one.kind == one.VAR_KEYWORD for one in self._signature.values())

    @cached_property
    def _defaults(self) -> dict[str, Any]:
        named = {n: p.default for n, p in self._signature.items() if p.default is not p.empty}
        return named | ({"settings": None} if self._takes_settings else {})

    def _keyed(self, runs: Iterable[Run]) -> dict[Key, Run]:
        """Spell each run one way, so that 2 and 2.0, or a default left out, find the same rows."""
        spelt = [spell(self._defaults | run, self.parameters, self._takes_settings) for run in runs]
        return {tuple(map(_cell, run.values())): run for run in spelt}

    def _versions(self, runs: Mapping[Key, Run], version: str) -> dict[Key, str]:
        """Add to the code's version what each run's instance is read as, if it is a user's."""

        @cache
        def whole(name: str, days: int | None, settings: str | None) -> str:
            digest = name and versions.instance(name, days, json.loads(settings or "{}"))
            return f"{version}; instance {digest}" if digest else version

        def of(run: Run) -> str:
            settings = run["settings"] if self._takes_settings else None
            return whole(_cell(run.get("instance")), run.get("days"), settings)

        return {key: of(run) for key, run in runs.items()}

    def _current(self, sources: list[Store], runs: Mapping[Key, Run], version: str) -> Runs:
        """Return the stored rows that today's code and files have given, from the first source."""
        expected, fingerprint = self._versions(runs, version), cache(versions.fingerprint)
        confirmed = publishing.confirmed(self.name, version)
        found: Runs = {}
        for source in sources:
            is_published = source.path.parent == published_folder()
            for (key, stored), rows in source.load().items():
                if key not in runs or key in found:
                    continue
                stored = version if is_published and stored in confirmed else stored
                start, _, files = stored.partition("; files ")
                read = json.loads(files or "{}")
                if start == expected[key] and all(fingerprint(f) == read[f] for f in read):
                    found[key] = rows
        return found

    def _foreign_columns(self, store: Store, version: str) -> list[str]:
        """Return the columns of a table that only other code's rows have filled."""
        filled: dict[bool, set[str]] = {True: set(self.parameters), False: set()}
        for (_, stored), rows in store.load().items():
            filled[stored.startswith(version)] |= {n for row in rows for n in row if row[n]}
        return sorted(filled[False] - filled[True])

    def _solve(
        self,
        version: str,
        store: Store,
        runs: Mapping[Key, Run],
        workers: int | None,
        scheduler: str | None,
    ) -> Runs:
        if not runs:
            return {}
        require("filelock", "loky", "tqdm")
        from tqdm import tqdm

        from lmdloc.study.workers import outcomes

        store.prepare()
        solved: Runs = {}
        failures: dict[str, Exception] = {}
        jobs = [(runs[key], whole) for key, whole in self._versions(runs, version).items()]
        # Without its grid the experiment is small enough to travel with each job.
        call = partial(replace(self, runs=())._rows, version, versions.loaded_code(self.function))
        ended = outcomes(call, jobs, workers, scheduler)
        is_watched = sys.stderr.isatty() or "ipykernel" in sys.modules
        pace = 1 if is_watched and publishing.COLLECT not in os.environ else 60
        bar = tqdm(total=len(jobs), desc=self.name, unit="run", smoothing=0, mininterval=pace)
        with closing(ended), bar:
            for (run, _), outcome in ended:
                if isinstance(outcome, Exception):
                    failures[store.label(self.key(run))] = outcome
                    bar.set_postfix(failed=len(failures))
                else:
                    store.save(outcome)
                    solved[store.key(outcome[0])] = outcome
                bar.update()
        store.merge()
        if failures:
            examples = {f"{type(one).__name__}: {one}": run for run, one in failures.items()}
            count = f"{len(failures)} of {len(jobs)} runs failed, and are not stored."
            causes = "".join(f"\n- {cause}\n  as in {run}" for cause, run in examples.items())
            first, *_ = failures.values()
            raise FailedRunsError(f"{self.name}: {count}{causes}") from first
        return solved

    def _rows(self, of_code: str, loaded: str, job: tuple[Run, str]) -> list[Row]:
        """Solve one run, wherever the worker is."""
        run, version = job
        if versions.loaded_code(self.function) != loaded:
            raise InputError(
                "the worker has other code than the runner: restart Python after an edit, and "
                "install the same lmdloc and NumPy on a cluster's workers"
            )
        if self._versions({(): run}, of_code)[()] != version:
            raise InputError("the worker's files differ from those that the runner has read")
        arguments = dict(run)
        if self._takes_settings:
            arguments |= json.loads(arguments.pop("settings") or "{}")
        watch = versions.watching(of_code, arguments.values())
        started = time.process_time()
        with nullcontext() if versions.is_ours(self.function) else watch as files:
            returned = self.function(**arguments)
            rows = [returned] if isinstance(returned, Mapping) else list(returned)
        seconds = round(time.process_time() - started, 3)
        if not rows:
            raise ValueError("the run gave no row")
        if taken := [name for name in (*run, *PROVENANCE) if any(name in row for row in rows)]:
            raise ValueError(f"the runner fills the columns {', '.join(taken)} itself")
        if files:
            version += f"; files {json.dumps(files, sort_keys=True)}"
        provenance = version, seconds, versions.software()
        first = {name: _cell(value) for name, value in run.items()}
        last = dict(zip(PROVENANCE, map(_cell, provenance), strict=True))
        return [first | {n: _cell(_rounded(v)) for n, v in row.items()} | last for row in rows]

    def _frame(self, runs: Runs) -> pd.DataFrame:
        rows = [row for rows in runs.values() for row in rows]
        if self._takes_settings:
            # The prefix keeps a setting apart from a measure such as local_cost.
            given = [json.loads(row["settings"] or "{}") for row in rows]
            columns = [{f"setting_{name}": _cell(one[name]) for name in one} for one in given]
            rows = [row | more for row, more in zip(rows, columns, strict=True)]
        if any("," in row.get("attendance", "") for row in rows):
            rows = [row | {"curve": row["attendance"]} for row in rows]
        kinds = self.parameters | {f"setting_{name}": kind for name, kind in SETTINGS.items()}
        # Fresh rows pass through text too, so they equal the same rows read tomorrow.
        return pd.read_csv(
            io.StringIO(pd.DataFrame(rows).to_csv(index=False)),
            dtype={name: str for name, kind in kinds.items() if kind in (str, str | None)},
            converters={name: Level for name, kind in kinds.items() if kind is Level},
            keep_default_na=False,
            na_values=["", "nan"],
            low_memory=False,
        )


def _cell(value: object) -> str:
    return "" if value is None else str(value)


def _rounded(value: object) -> object:
    return float(f"{value:.10g}") if isinstance(value, float) else value
