"""Puts back the files that a page has replaced, for as long as its last cell has failed."""

from collections.abc import Iterable
from functools import cache
from pathlib import Path
from typing import Any

from lmdloc.io.files import replacing

# The content that each file does not have at the moment. A new file replaces nothing.
_set_aside: dict[Path, bytes | None] = {}


def keep(paths: Iterable[Path]) -> None:
    """Remember what these files hold, before a page first writes them."""
    _follow_cells()
    for path in map(Path.resolve, paths):
        if path not in _set_aside:
            _set_aside[path] = path.read_bytes() if path.is_file() else None


def forget() -> None:
    """Let the files stand as they are."""
    _set_aside.clear()


@cache
def _follow_cells() -> None:
    from IPython import get_ipython

    def after_cell(result: Any) -> None:
        if not result.success:
            _swap()
            shell.events.register("pre_run_cell", before_next_cell)

    def before_next_cell(_: Any) -> None:
        """papermill stops at a failure. A reader may mend the cell and go on."""
        shell.events.unregister("pre_run_cell", before_next_cell)
        _swap()

    if shell := get_ipython():
        shell.events.register("post_run_cell", after_cell)


def _swap() -> None:
    for path, content in _set_aside.items():
        if content is not None and path.is_file():
            _set_aside[path] = path.read_bytes()
            with replacing(path) as scratch:
                scratch.write_bytes(content)
