"""The files that a user's own function opens or imports, which its rows then depend on."""

import hashlib
import os
import sys
import sysconfig
import uuid
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from pathlib import Path
from types import FrameType, ModuleType
from typing import Any

import psutil

from lmdloc.io.benchmarks import cities, pickups, tsplib
from lmdloc.io.files import DATA, PathLike

PACKAGE = Path(__file__).parents[1]
# Stands for the package's readers among a row's files.
READERS = "<readers>"
READING = ("open", "sqlite3.connect", "os.listdir", "os.scandir")
UNSEEN = ("subprocess.Popen", "os.system", "socket.connect")
# The system may round this down by a second.
STARTED = psutil.Process().create_time() + 1

# By function, since one run may keep what it has read for the next.
_opened: dict[str, dict[str, str]] = {}
_watches: list[tuple[dict[str, str], set[str]]] = []


@contextmanager
def watching(code: str, arguments: Iterable[object]) -> Iterator[dict[str, str]]:
    """Give a mapping that, after the block, has a fingerprint of each file that it depended on."""
    _install_hook()
    named = {one: fingerprint(one) for one in arguments if isinstance(one, str) and _is_file(one)}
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
    for module in modules().values():
        path = str(module.__file__)
        is_stale = was_edited(path)
        files[path] = unknown(f"{path} was edited meanwhile") if is_stale else fingerprint(path)


@cache
def _install_hook() -> None:
    sys.addaudithook(_note)


def _note(event: str, arguments: tuple) -> None:
    if not _watches or event not in READING + UNSEEN:
        return
    (opened, written), caller = _watches[-1], _caller(sys._getframe(1))
    if event in UNSEEN:
        if caller == "user":
            opened[event] = unknown(f"a run calls {event}, whose inputs cannot be seen")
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
        if is_own(frame.f_globals):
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
    checksums = {*tsplib.CHECKSUMS.values(), *cities.CHECKSUMS.values(), pickups.CHECKSUM}
    return Path(path).parent == DATA / "tsplib" or (_is_file(path) and _sha256(path) in checksums)


def is_own(namespace: Mapping[str, Any]) -> bool:
    """Whether a module's variables are the user's, and not those of Python or of a library."""
    if file := namespace.get("__file__"):
        return _is_own_path(file)
    return str(namespace.get("__name__")).partition(".")[0] not in sys.stdlib_module_names


def modules() -> dict[str, ModuleType]:
    """Return the user's own modules that are loaded. A script counts by its functions instead."""
    return {
        name: module
        for name, module in list(sys.modules.items())
        if "main__" not in name and (file := getattr(module, "__dict__", {}).get("__file__"))
        if _is_own_path(file)
    }


def was_edited(path: str) -> bool:
    """Whether a file may no longer hold the code that this process has loaded from it."""
    return _is_file(path) and Path(path).stat().st_mtime > STARTED


def unknown(reason: str) -> str:
    """Return a digest that nothing else has, and tell the user why."""
    _say_once(f"These rows will not be used again: {reason}.")
    return uuid.uuid4().hex[:12]


@cache
def _say_once(message: str) -> None:
    print(message, file=sys.stderr)


@cache
def _is_own_path(file: str) -> bool:
    path, folders = Path(file), (PACKAGE, sysconfig.get_path("stdlib"), "/proc")
    is_library = {"site-packages", "dist-packages"} & set(path.parts)
    return not is_library and not any(path.is_relative_to(str(one)) for one in folders)


def _is_file(path: PathLike) -> bool:
    return os.path.isfile(path)  # noqa: PTH113 - Path.is_file raises on a long text.


def _sha256(path: PathLike) -> str:
    with Path(path).open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
