"""The command behind ``make study``."""

import os
import tempfile
import time
from pathlib import Path
from typing import Annotated

import typer

from lmdloc.model.validation import InputError, counted
from lmdloc.study import notebooks, publishing
from lmdloc.study.experiment import FailedRunsError
from lmdloc.study.findings import refresh

app = typer.Typer(add_completion=False, pretty_exceptions_enable=False)


@app.command()
def study(
    names: Annotated[
        list[str] | None,
        typer.Argument(help="Tables to solve again, or pages for --findings. By default all."),
    ] = None,
    missing: Annotated[
        bool, typer.Option("--missing", help="Solve only what is missing or has changed.")
    ] = False,
    findings: Annotated[
        bool, typer.Option("--findings", help="Solve nothing: refresh data/findings.csv.")
    ] = False,
    quick: Annotated[
        bool, typer.Option("--quick", help="Run each page's small example, and keep no row.")
    ] = False,
    status: Annotated[
        bool, typer.Option("--status", help="Solve nothing: list what is stored.")
    ] = False,
    workers: Annotated[int | None, typer.Option(min=1, help="By default one a core.")] = None,
    scheduler: Annotated[str | None, typer.Option(help="A Dask scheduler's address.")] = None,
) -> None:
    """Execute the notebooks, solve their runs again, and replace the stored results and findings.

    Stop it at any moment: the same command goes on from the runs that had ended.
    """
    if missing + findings + quick + status > 1:
        raise typer.BadParameter("give at most one of --missing, --findings, --quick and --status")
    options = {"LMDLOC_WORKERS": workers, "LMDLOC_SCHEDULER": scheduler}
    environment = os.environ | {name: str(value) for name, value in options.items() if value}
    started = time.perf_counter()
    try:
        with tempfile.TemporaryDirectory() as scratch:
            executed = Path(scratch)
            if findings:
                notebooks.render(names or (), environment, executed)
                _refresh_findings(executed, is_whole=not names)
                return
            tables = notebooks.tables(names or ())
            if not (quick or status):
                for tally in notebooks.solve(environment, () if missing else tables, executed):
                    typer.echo(tally)
                _refresh_findings(executed, is_whole=True)
        stored = notebooks.try_quickly(environment) if quick else publishing.status()
    except (InputError, FailedRunsError, ModuleNotFoundError) as error:
        typer.echo(f"error: {error}", err=True)
        raise typer.Exit(1 if isinstance(error, FailedRunsError) else 2) from None
    table = stored[stored.index.isin(tables)] if names else stored
    shown = table[["runs", "processor minutes"]]
    typer.echo(shown.to_string(float_format="{:.1f}".format, index_names=False))
    typer.echo(f"\nIn all {table['processor minutes'].sum():.1f} processor minutes.")
    if not status:
        typer.echo(f"This command took {(time.perf_counter() - started) / 60:.1f} minutes.")


def _refresh_findings(executed: Path, is_whole: bool) -> None:
    changes = refresh(sorted(executed.glob("*.ipynb")), is_whole)
    typer.echo("\n".join([*changes, f"{counted(len(changes), 'finding')} changed."]))
