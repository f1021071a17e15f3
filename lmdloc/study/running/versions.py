"""What a run depends on beyond its parameters: our code, its own function, and its files."""

import ast
import dataclasses
import dis
import hashlib
import inspect
import os
import pickle
import platform
import re
import sys
import sysconfig
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from functools import cache, partial
from importlib import metadata
from pathlib import Path
from types import CodeType, ModuleType, SimpleNamespace
from typing import Any

from platformdirs import user_cache_path

from lmdloc import __version__
from lmdloc.generator import NAME
from lmdloc.io.benchmarks import cities, tsplib
from lmdloc.io.files import DATA, PathLike, read_bytes, replacing
from lmdloc.model.validation import InputError, choice
from lmdloc.simulation.horizon import PAPER_HORIZONS
from lmdloc.simulation.orders import is_city

PACKAGE = Path(__file__).parents[2]
# The rest of the package only shows results.
COMPUTING_FOLDERS = ("model", "io", "solvers", "simulation", "lockers", "study/runs")
LIBRARIES = {
    "heuristic": ("numba",),
    "exact": ("highspy", "numba"),
    "auto": ("highspy", "numba"),
    "milp": ("pyscipopt",),
    "cvxpy": ("cvxpy", "highspy"),
}


def _sources() -> tuple[bytes, ...]:
    paths = [path for name in COMPUTING_FOLDERS for path in (PACKAGE / name).rglob("*.py")]
    return tuple(path.read_bytes() for path in sorted(paths, key=lambda path: path.parts))


_SOURCES_AT_IMPORT = _sources()


def package() -> str:
    """Return a digest of the code that computes results. Comments and layout do not count."""
    digest = _package_digest(_SOURCES_AT_IMPORT)
    if _package_digest(_sources()) != digest:
        raise InputError(
            "lmdloc was edited after Python had loaded it, so old and new code would mix. "
            "Restart Python, or the notebook's kernel"
        )
    return digest


@cache
def _package_digest(sources: tuple[bytes, ...]) -> str:
    """Parsing the sources takes each kernel and worker a second, so the result is kept on disk."""
    bases = [path.read_text() for path in sorted((DATA / "tsplib").glob("*.tsp"))]
    verbatim = [sys.version, inspect.getsource(_without_comments), *map(bytes.hex, sources), *bases]
    kept = user_cache_path("lmdloc") / "digests" / _digest(verbatim)
    with suppress(OSError, ValueError):
        if re.fullmatch("[0-9a-f]{12}", digest := kept.read_text()):
            return digest
    digest = _digest([*map(_without_comments, sources), *bases])
    with suppress(OSError, InputError):  # A cache that cannot be written only costs time.
        kept.parent.mkdir(parents=True, exist_ok=True)
        with replacing(kept) as scratch:
            scratch.write_text(digest)
    return digest


def _without_comments(source: bytes) -> str:
    tree = ast.parse(source)
    for node in ast.walk(tree):
        has_docstring = isinstance(node, ast.Module | ast.ClassDef | ast.FunctionDef)
        if has_docstring and ast.get_docstring(node) is not None:  # type: ignore[arg-type]
            del node.body[0]  # type: ignore[attr-defined]
    return ast.unparse(tree)


def code(function: Callable[..., Any]) -> str:
    """Return a digest of the package, a run's function, and all else of the user's that it uses."""
    if function.__module__.startswith("lmdloc.study.runs."):
        return _digest([package(), function.__qualname__])
    return _digest([package(), *_describe(function, function.__module__, set())])


@cache
def label(digest: str) -> str:
    """Return how a row names its code. NumPy may draw other numbers in another version."""
    return f"code {digest}; numpy {metadata.version('numpy')}"


def what_changed(stored: str, today: str) -> str:
    """Name what differs between two labels."""
    return "NumPy's version" if stored.split("; ")[0] == today.split("; ")[0] else "The code"


def loaded_code(function: Callable[..., Any]) -> str:
    """Return a digest that a worker must share. It leaves out values, which may vary by process."""
    own = getattr(inspect.unwrap(function), "__code__", None)
    return _digest([label(package()), *(_instructions(own) if own else ())])


def _describe(value: Any, home: str, seen: set[int]) -> Iterator[str]:
    """Yield texts that change whenever the value, or code that it leads to, does."""
    if value is None or isinstance(value, str | bytes | int | float | os.PathLike):
        yield repr(value)
        return
    if isinstance(value, set | frozenset):
        yield repr(sorted(map(repr, value)))
        return
    if callable(value) or isinstance(value, ModuleType):
        if id(value) in seen:
            return
        seen.add(id(value))
    for part in _parts(value, home):
        yield from _describe(part, home, seen)


def _parts(value: Any, home: str) -> list[Any]:
    if isinstance(value, Mapping):
        return [part for pair in value.items() for part in pair]
    if isinstance(value, list | tuple):
        return [len(value), *value]
    if isinstance(value, partial):
        return [value.func, value.args, value.keywords]
    if inspect.ismethod(value):
        return [value.__func__, value.__self__]
    if isinstance(value, property):
        return [value.fget]
    if isinstance(value, ModuleType):
        is_own = _is_users(value.__name__, home)
        return [
            {n: v for n, v in vars(value).items() if n[:2] != "__"} if is_own else value.__name__
        ]
    if isinstance(value, type):
        is_own = _is_users(value.__module__, home)
        return [*value.__bases__, *vars(value).values()] if is_own else [value.__qualname__]
    if inspect.isfunction(function := inspect.unwrap(value) if callable(value) else value):
        is_own = _is_users(function.__module__, home)
        return _function_parts(function) if is_own else [function.__qualname__]
    if dataclasses.is_dataclass(value):
        return [type(value), *(getattr(value, one.name) for one in dataclasses.fields(value))]
    if isinstance(value, SimpleNamespace):
        return [vars(value)]
    with suppress(Exception):  # Whatever cannot be pickled is known by its type alone.
        return [type(value), pickle.dumps(value)]
    return [type(value)]


def _function_parts(function: Any) -> list[Any]:
    steps = [step for block in _blocks(function.__code__) for step in dis.get_instructions(block)]
    names = [step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")]
    used = {name: function.__globals__[name] for name in names if name in function.__globals__}
    enclosed = []
    for cell in function.__closure__ or ():
        with suppress(ValueError):  # The variable has no value yet.
            enclosed.append(cell.cell_contents)
    defaults = function.__defaults__, function.__kwdefaults__
    return [*_instructions(function.__code__), used, enclosed, defaults]


def _blocks(block: CodeType) -> list[CodeType]:
    """Return a function's code, and that of the functions and comprehensions inside it."""
    inner = [one for one in block.co_consts if isinstance(one, CodeType)]
    return [block, *(nested for one in inner for nested in _blocks(one))]


def _instructions(function_code: CodeType) -> Iterator[str]:
    for block in _blocks(function_code):
        yield repr((block.co_code, block.co_names))
        constants = [one for one in block.co_consts if not isinstance(one, CodeType)]
        yield from _describe(constants, "", set())


def _is_users(module: str | None, home: str) -> bool:
    """Whether a module is the user's own, and not a part of Python or an installed library."""
    if module in (home, "__main__"):
        return True
    file = getattr(sys.modules.get(module or ""), "__file__", None)
    if file is None or "site-packages" in Path(file).parts:
        return False
    return not any(Path(file).is_relative_to(f) for f in (PACKAGE, sysconfig.get_path("stdlib")))


def _digest(texts: Iterable[str]) -> str:
    return hashlib.sha256("\0".join(texts).encode(errors="replace")).hexdigest()[:12]


def files(values: Iterable[object]) -> list[str]:
    """Return a digest of each file that is named by a value, or is the base of one."""
    names = [value for value in values if isinstance(value, str)]
    bases = list(filter(None, map(_base, names)))
    names += bases
    # A bare word such as att48 is a name, even beside a file that is so called. Path.is_file
    # would raise on a text that is too long for a path.
    paths = [n for n in names if not re.fullmatch(r"\w+", n) and os.path.isfile(n)]  # noqa: PTH113
    digests = [*map(_file_digest, paths), *filter(None, map(_digest_of_own_base, bases))]
    return [f"file {digest[:12]}" for digest in digests]


def _base(instance: str) -> str | None:
    name, _ = PAPER_HORIZONS.get(instance.upper(), (instance, None))
    match = NAME.fullmatch(name)
    return match[1] if match else None


def _digest_of_own_base(base: str) -> str | None:
    """Return the digest of a base in ``$LMDLOC_TSPLIB``, unless it is TSPLIB's own file."""
    folder = os.environ.get("LMDLOC_TSPLIB")
    path = tsplib.locate(base) if folder and re.fullmatch(r"\w+", base) else None
    if not path or path.parent == DATA / "tsplib" or path.parent != Path(folder or ""):
        return None
    digest = _file_digest(path)
    return None if digest == tsplib.CHECKSUMS.get(base) else digest


def _file_digest(path: PathLike) -> str:
    return hashlib.sha256(read_bytes(path)).hexdigest()


def needs_download(instance: str) -> bool:
    """Whether an instance's name has a city or a TSPLIB base that is not on this machine."""
    if is_city(instance):
        return not cities.is_at_hand(instance.title())
    base = _base(instance)
    return bool(base and re.fullmatch(r"\w+", base) and not tsplib.locate(base))


@cache
def software(method: str | None) -> str:
    """Return the versions of this package, Python, and the libraries under a method."""
    libraries = () if method is None else LIBRARIES[choice(method, "method", LIBRARIES)]
    found = [f"{library} {metadata.version(library)}" for library in libraries]
    return "; ".join([f"lmdloc {__version__}", f"python {platform.python_version()}", *found])
