"""``python -m lmdloc.study``, behind ``make study``. It executes the pages, for their grids."""

import os
import shutil
import subprocess
import sys
from collections.abc import Collection, Iterable
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Annotated, Any

import typer
from typer import Option

from lmdloc.io.files import DATA
from lmdloc.model.validation import InputError, choice
from lmdloc.study import notebooks, publishing, require
from lmdloc.study.experiment import FailedRunsError
from lmdloc.study.findings import refresh
from lmdloc.study.store import cache_folder, published_folder

FOLDERS = [f"LMDLOC_{name}" for name in ("TSPLIB", "CITIES", "PICKUPS", "RESULTS", "CACHE")]

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def study(
    names: Annotated[list[str] | None, typer.Argument(help="By default all.")] = None,
    missing: Annotated[bool, Option(help="Solve only what is new or changed.")] = False,
    findings: Annotated[bool, Option(help="Only refresh data/findings.csv.")] = False,
    quick: Annotated[bool, Option(help="Run each page's example; keep no row.")] = False,
    status: Annotated[bool, Option(help="Only list what is stored.")] = False,
    workers: Annotated[int | None, Option(min=1, help="By default one a core.")] = None,
    scheduler: Annotated[str | None, Option(help="A Dask scheduler's address.")] = None,
) -> None:
    """Execute the notebooks, solve their runs again, and replace the stored results and findings.

    NAMES are tables, or pages for --findings. Stop it at any moment: the same command goes on from
    the runs that had ended.
    """
    if missing + findings + quick + status > 1:
        raise typer.BadParameter("give at most one of --missing, --findings, --quick and --status")
    variables: dict[str, Any] = {"LMDLOC_WORKERS": workers, "LMDLOC_SCHEDULER": scheduler}
    try:
        with TemporaryDirectory() as folder:
            scratch = Path(folder)
            if findings:
                pages = _chosen(names, "a page", notebooks.in_study())
                _execute(pages, scratch, variables | {"LMDLOC_STORED_ONLY": 1})
                refresh(sorted(scratch.glob("*.ipynb")), is_whole=not names)
                return
            tables = _chosen(names, "a table", sorted(published_folder().glob("*.csv")))
            if quick:
                variables |= {"LMDLOC_RESULTS": scratch / "none", "LMDLOC_CACHE": scratch}
                _execute(notebooks.experiment_pages(), scratch, variables, as_example=True)
            elif not status:
                _solve(() if missing else [path.name for path in tables], scratch, variables)
            stored = publishing.status(scratch.glob("*/*.csv") if quick else None)
    except (InputError, FailedRunsError, ModuleNotFoundError) as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(1 if isinstance(error, FailedRunsError) else 2) from None
    table = stored[stored.index.isin(names)] if names else stored
    shown = table[["runs", "processor minutes"]]
    typer.echo(shown.to_string(float_format="{:.1f}".format, index_names=False))
    typer.echo(f"\nIn all {table['processor minutes'].sum():.1f} processor minutes.")


def _chosen(names: list[str] | None, noun: str, paths: list[Path]) -> list[Path]:
    known = {path.stem: path for path in paths}
    return [known[choice(name, noun, known)] for name in names or known]


def _solve(afresh: Collection[str], scratch: Path, variables: dict[str, Any]) -> None:
    """Execute every page, and publish the rows that they use. The tables ``afresh`` start empty.

    The rows gather in the cache, from where a stopped call resumes. The published results change
    only when all pages have run.
    """
    staging = cache_folder() / "recomputed" if afresh else cache_folder()
    kept, collected = scratch / "kept", scratch / "collected"
    collected.mkdir()
    published_folder().mkdir(parents=True, exist_ok=True)
    shutil.copytree(published_folder(), kept, ignore=shutil.ignore_patterns(*afresh))
    folders = {"LMDLOC_RESULTS": kept, "LMDLOC_CACHE": staging, publishing.COLLECT: collected}
    _execute(notebooks.in_study(), scratch, variables | folders)
    for tally in publishing.publish(collected, kept):
        typer.echo(tally)
    if afresh:
        shutil.rmtree(staging, ignore_errors=True)
    refresh(sorted(scratch.glob("*.ipynb")), is_whole=True)


def _execute(
    pages: Iterable[Path], to: Path, variables: dict[str, Any], as_example: bool = False
) -> None:
    """Execute each notebook with these environment variables, and then name those that failed."""
    require("papermill", "ipykernel")
    environment = {name: os.environ[name] for name in os.environ.keys() - {"LMDLOC_STORED_ONLY"}}
    environment |= {name: str(value) for name, value in variables.items() if value}
    for name in filter(environment.get, FOLDERS):  # A page runs elsewhere.
        environment[name] = str(Path(environment[name]).resolve())
    quiet, failed = ["--no-progress-bar", "--log-level", "WARNING", "--log-output"], []
    for page in pages:
        print(f"== {page.name}", file=sys.stderr, flush=True)
        command = [sys.executable, "-m", "papermill", str(page), str(to / page.name), *quiet]
        command += notebooks.example(page) if as_example else []
        with TemporaryDirectory() as scratch:
            shutil.copytree(DATA / "example", Path(scratch, "data", "example"))  # For the examples.
            if subprocess.run(command, env=environment, cwd=scratch).returncode:
                failed.append(page.name)
    if failed:
        raise FailedRunsError(f"these failed, as shown above: {', '.join(failed)}")


if __name__ == "__main__":
    app(prog_name="python -m lmdloc.study")
