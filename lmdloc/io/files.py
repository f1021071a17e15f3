"""Reading and writing bytes, with clear errors and no half-written file."""

import os
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from lmdloc.model.validation import InputError

PathLike = str | os.PathLike[str]

# A wheel carries the data inside the package; a checkout keeps it beside the package.
_PACKAGE = Path(__file__).resolve().parents[1]
DATA = _PACKAGE / "data" if (_PACKAGE / "data").is_dir() else _PACKAGE.parent / "data"

# A table has a row for each place, and a matrix a column too: as many as a solver takes.
MOST_ROWS, MOST_COLUMNS = 300_000, 10_600


def refuse_if_too_large(source: object, rows: int = 0, columns: int = 0) -> None:
    """Apply the limit on size. A count may be of the part that has been read so far."""
    if rows > MOST_ROWS or columns > MOST_COLUMNS:
        raise InputError(
            f"{source} is too large: a table has at most {MOST_ROWS:,} rows, and a matrix at most "
            f"{MOST_COLUMNS:,} places; split it by day or by area"
        )


def read_bytes(path: PathLike) -> bytes:
    try:
        return Path(path).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {path}: {error.strerror}") from error


def check_replaceable(path: PathLike) -> None:
    """Refuse a folder, a device, a pipe or a read-only file, which a rename would sweep away."""
    if Path(path).exists():
        if not Path(path).is_file():
            raise InputError(f"cannot write {path}: it is not a regular file")
        if not os.access(path, os.W_OK):
            raise InputError(f"cannot write {path}: it is read-only")


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Give a scratch file that takes the place of ``path`` once the block has succeeded."""
    target = Path(path).resolve()
    scratch = target.parent / f".{uuid.uuid4().hex}{target.suffix}"
    try:
        check_replaceable(path)
        yield scratch
        if target.exists():
            shutil.copymode(target, scratch)
        scratch.replace(target)
    except OSError as error:
        raise InputError(f"cannot write {path}: {error.strerror or error}") from error
    finally:
        if scratch.exists():
            scratch.unlink()


def write_whole(path: PathLike, content: str | bytes) -> None:
    """Replace a file by these bytes, or by this text in UTF-8."""
    with replacing(path) as scratch:
        scratch.write_bytes(content.encode() if isinstance(content, str) else content)
