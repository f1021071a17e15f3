"""Digests of what a run depends on besides its parameters: the code, and the user's files."""

import dis
import hashlib
import inspect
import io
import os
import pickle
import platform
import sys
import sysconfig
import uuid
import warnings
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from functools import cache, cached_property
from importlib import metadata
from pathlib import Path
from types import CodeType, FrameType, FunctionType, ModuleType
from typing import Any

import psutil

from lmdloc import __version__
from lmdloc.generator import NAME, generate
from lmdloc.io.benchmarks import cities, downloads, tsplib
from lmdloc.io.files import DATA, PathLike
from lmdloc.io.reading import read, read_history
from lmdloc.model.validation import InputError
from lmdloc.simulation.horizon import PAPER_HORIZONS
from lmdloc.simulation.orders import is_file

PACKAGE = Path(__file__).parents[1]
# The rest of the package reads, writes and shows.
COMPUTING = (
    *("model", "generator", "settings", "formulation", "solvers"),
    *("simulation", "lockers", "study/runs"),
)
BUNDLED = sorted(DATA.glob("tsplib/*.tsp"))
# With these, a function reaches values that its text does not name.
HIDDEN_INPUTS = {"globals", "eval", "exec", "__main__", "environ", "getenv"}
LIBRARIES = ("numpy", "numba", "highspy", "pyscipopt", "cvxpy")
# Stands for the package's readers among a row's files.
READERS = "<readers>"
READING = ("open", "sqlite3.connect", "os.listdir", "os.scandir")
UNSEEN = ("subprocess.Popen", "os.system", "socket.connect")
# The system may round this down by a second.
STARTED = psutil.Process().create_time() + 1

# By function, since one run may keep what it has read for the next.
_opened: dict[str, dict[str, str]] = {}
_watches: list[tuple[dict[str, str], set[str]]] = []
_add_hook_once = cache(sys.addaudithook)
_print_once = cache(print)
_is_regular = os.path.isfile  # Path.is_file raises on a long text.


def _sources() -> list[str]:
    """Return the text of the code that computes, and of the bundled bases, with Unix line ends."""
    patterns = [f"{name}{files}" for name in COMPUTING for files in (".py", "/**/*.py")]
    paths = [path for pattern in patterns for path in PACKAGE.glob(pattern)]
    paths = sorted(paths, key=lambda path: path.parts) + BUNDLED
    return [path.read_text(encoding="utf-8") for path in paths]


_SOURCES_AT_IMPORT = _sources()


def package() -> str:
    """Return the digest of the code that computes results."""
    if _sources() != _SOURCES_AT_IMPORT:
        raise InputError(
            "lmdloc was edited after Python had loaded it, so old and new code would mix. "
            "Restart Python, or the notebook's kernel"
        )
    return _package()


@cache
def _package() -> str:
    # NumPy may draw other numbers in another version, and one instance would show that.
    drawn = generate("att48-3-15-29", seed=0).places.values()
    return _digest([_SOURCES_AT_IMPORT, [f"{one.id} {one.x} {one.y}" for one in drawn]])


def is_ours(function: Callable[..., Any]) -> bool:
    """Whether the package's digest covers a run's function."""
    return function.__module__.startswith("lmdloc.study.runs.")


def code(function: Callable[..., Any]) -> str:
    """Return the digest of the package and of a function, with all that it names.

    What cannot be vouched for gets a digest that no stored row has.
    """
    of_package = package()
    try:
        return _digest([of_package, function])
    except Exception as error:  # Pickling a user's objects can raise anything.
        return _unknown(f"{function.__name__} uses what cannot be compared: {error}")


def loaded_code(function: Callable[..., Any]) -> str:
    """Return a digest that a worker must share. It leaves out values, which may vary by process."""
    own = getattr(inspect.unwrap(function), "__code__", None)
    return _digest([package(), own and _compiled(own)])


def instance(name: str, days: int | None, settings: Mapping[str, Any]) -> str:
    """Return a digest of what a user's files are read as, or nothing if a run needs none."""
    parts: list[Any] = []
    if not is_file(name):
        match = NAME.fullmatch(PAPER_HORIZONS.get(name.upper(), [name])[0])
        if match and match[1] not in (*tsplib.CHECKSUMS, *(path.stem for path in BUNDLED)):
            with suppress(InputError):
                parts.append(tsplib.points(match[1]))
        if settings.get("distances"):
            parts.append(fingerprint(settings["distances"]))
        return _digest(parts) if parts else ""
    quietly = {**settings, "on_assumption": lambda _: None}
    # A run reads one day or a history. If that fails it fails again in the run, which says why.
    with warnings.catch_warnings(action="ignore"):
        with suppress(InputError):
            parts.append(read(name, **quietly))
        with suppress(InputError):
            parts.append(read_history(name, days=days, **quietly))
    return _digest(parts)


@cache
def software() -> str:
    """Return the versions of this package, Python, and the libraries under the solvers."""
    found = [f"{library} {metadata.version(library)}" for library in LIBRARIES]
    return "; ".join([f"lmdloc {__version__}", f"python {platform.python_version()}", *found])


def _digest(value: Any) -> str:
    content = io.BytesIO()
    _Describer(content).dump(value)
    return hashlib.sha256(content.getbuffer()).hexdigest()[:12]


class _Describer(pickle.Pickler):
    """Pickles data by value, the user's code by its text, and a library's by its name."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=4)
        self.fast = True  # Else the bytes would depend on which equal objects are identical.
        self._seen: dict[int, Any] = {}

    def persistent_id(self, value: Any) -> Any:
        if isinstance(value, set | frozenset):
            return sorted(map(_digest, value))
        if isinstance(value, property):
            return [value.fget]
        if isinstance(value, cached_property):
            return [value.func]
        if not isinstance(value, FunctionType | type | ModuleType):
            is_wrapper = callable(value) or isinstance(value, classmethod)
            return _unwrapped(value) if is_wrapper else None
        if id(value) in self._seen:
            return list(self._seen).index(id(value))
        self._seen[id(value)] = value
        return _function(value) if isinstance(value, FunctionType) else _namespace(value)


def _unwrapped(wrapper: Any) -> Any:
    if not hasattr(wrapper, "__wrapped__"):
        # NumPy's functions would pickle under private names, which change between versions.
        return wrapper.__name__ if type(wrapper).__name__ == "ufunc" else None
    is_users = _is_own(getattr(wrapper.__wrapped__, "__globals__", vars(io)))
    if is_users and hasattr(wrapper, "cache_info") and wrapper.cache_info().currsize:
        raise ValueError(f"{wrapper.__name__} remembers what it read before")
    return [wrapper.__wrapped__]


def _namespace(value: type | ModuleType) -> list[Any]:
    module = value if isinstance(value, ModuleType) else inspect.getmodule(value)
    if module and not _is_own(vars(module)):
        return [value.__name__]
    members = {
        name: member
        for name, member in vars(value).items()
        if isinstance(member, FunctionType) or not name.startswith(("__", "_abc_"))
    }
    return [value.__name__, getattr(value, "__bases__", ()), members]


def _function(function: FunctionType) -> list[Any]:
    enclosed = [cell.cell_contents for cell in function.__closure__ or ()]
    if not _is_own(function.__globals__):
        wrapped = getattr(function, "__wrapped__", None)
        return [function.__qualname__, wrapped or enclosed]
    steps = [step for block in _blocks(function.__code__) for step in dis.get_instructions(block)]
    names = [step.argval for step in steps if step.opcode in dis.hasname]
    if hidden := HIDDEN_INPUTS.intersection(names):
        raise ValueError(f"{function.__name__} mentions {min(hidden)}")
    loaded = {step.argval for step in steps if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")}
    used = {name: function.__globals__[name] for name in sorted(loaded & set(function.__globals__))}
    imported = [one for name, one in _own_modules().items() if name in names]
    defaults = function.__defaults__, function.__kwdefaults__
    return [_text(function.__code__), used, imported, enclosed, defaults, vars(function)]


def _text(block: CodeType) -> Any:
    """Return a function's source. A lambda may share its line, and generated code has none."""
    if _was_edited(block.co_filename):
        raise ValueError(f"{block.co_filename} was edited after Python had started")
    if block.co_name != "<lambda>":
        with suppress(OSError):
            return inspect.getsource(block)
    return _compiled(block)


def _compiled(function: CodeType) -> list[Any]:
    return [
        (one.co_code, one.co_names, [c for c in one.co_consts if not isinstance(c, CodeType)])
        for one in _blocks(function)
    ]


def _blocks(block: CodeType) -> Iterator[CodeType]:
    """Yield a function's code, and that of the functions and comprehensions inside it."""
    yield block
    for inner in block.co_consts:
        if isinstance(inner, CodeType):
            yield from _blocks(inner)


@contextmanager
def watching(code: str, arguments: Iterable[object]) -> Iterator[dict[str, str]]:
    """Give a mapping that, after the block, has a fingerprint of each file that it depended on."""
    _add_hook_once(_note)
    named = {
        one: fingerprint(one) for one in arguments if isinstance(one, str) and _is_regular(one)
    }
    files: dict[str, str] = {}
    opened = _opened.setdefault(code, {})
    _watches.append((opened, set()))
    try:
        yield files
    finally:
        _watches.pop()
    for path in named:
        opened.pop(path, None)
    files |= named | opened
    if opened:  # No instance stands for these, so the way in which they are read counts too.
        files[READERS] = fingerprint(READERS)
    for module in _own_modules().values():
        path = str(module.__file__)
        is_stale = _was_edited(path)
        files[path] = _unknown(f"{path} was edited meanwhile") if is_stale else fingerprint(path)


def _note(event: str, arguments: tuple) -> None:
    if not _watches or event not in READING + UNSEEN:
        return
    (opened, written), caller = _watches[-1], _caller(sys._getframe(1))
    if event in UNSEEN:
        if caller == "user":
            opened[event] = _unknown(f"a run calls {event}, whose inputs cannot be seen")
    elif caller and not isinstance(arguments[0], int):
        path = os.fsdecode(arguments[0] or ".")
        flags = arguments[2] if event == "open" else 0
        if flags & (os.O_WRONLY | os.O_TRUNC | os.O_EXCL):
            written.add(path)
        elif path not in written and _is_own_path(path) and not _is_public(path):
            opened[path] = fingerprint(path)


def _caller(frame: FrameType | None) -> str | None:
    """Say who is behind a call: the user, our readers, or None for an import or a solver."""
    while frame:
        module = frame.f_globals.get("__name__", "")
        if module.startswith(("lmdloc.", "importlib", "_frozen_importlib")):
            return "reader" if module.startswith("lmdloc.io.") else None
        if _is_own(frame.f_globals):
            return "user"
        frame = frame.f_back
    return None


def fingerprint(path: PathLike) -> str:
    """Return a digest of a file's bytes, or of the names in a folder."""
    if path == READERS:
        content = "".join(map(fingerprint, sorted(PACKAGE.glob("io/**/*.py")))).encode()
    elif Path(path).is_dir():
        content = repr(sorted(one.name for one in Path(path).iterdir())).encode()
    elif Path(path).is_file():
        return _sha256(path)[:12]
    else:
        return uuid.uuid4().hex if Path(path).exists() else "absent"  # A pipe is never the same.
    return hashlib.sha256(content).hexdigest()[:12]


def _is_public(path: PathLike) -> bool:
    """Whether a file is a bundled base, or a download with a known checksum."""
    checksums = {*tsplib.CHECKSUMS.values(), *cities.CHECKSUMS.values(), downloads.LOG_CHECKSUM}
    return Path(path).parent == DATA / "tsplib" or (
        _is_regular(path) and _sha256(path) in checksums
    )


def _is_own(namespace: Mapping[str, Any]) -> bool:
    """Whether a module's variables are the user's, and not those of Python or of a library."""
    if file := namespace.get("__file__"):
        return _is_own_path(file)
    return str(namespace.get("__name__")).partition(".")[0] not in sys.stdlib_module_names


def _own_modules() -> dict[str, ModuleType]:
    """Return the user's own modules that are loaded. A script counts by its functions instead."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        if "main__" not in name and (file := getattr(module, "__dict__", {}).get("__file__"))
        if _is_own_path(file)
    }


def _was_edited(path: str) -> bool:
    """Whether a file may no longer hold the code that this process has loaded from it."""
    return _is_regular(path) and Path(path).stat().st_mtime > STARTED


def _unknown(reason: str) -> str:
    """Return a digest that nothing else has, and tell the user why."""
    _print_once(f"These rows will not be used again: {reason}.", file=sys.stderr)
    return uuid.uuid4().hex[:12]


@cache
def _is_own_path(file: str) -> bool:
    path, folders = Path(file), (PACKAGE, sysconfig.get_path("stdlib"), "/proc")
    is_library = {"site-packages", "dist-packages"} & set(path.parts)
    return not is_library and not any(path.is_relative_to(str(one)) for one in folders)


def _sha256(path: PathLike) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
