"""Numba kernels: how they are declared, cached, and kept off the clock."""

import gc
import hashlib
import inspect
import os
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import cache
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numba import config, njit, types
from numba.core import event
from numba.core.caching import FunctionCache
from numba.core.registry import CPUDispatcher

from lmdloc.solvers.search import Search

Function = TypeVar("Function", bound=Callable[..., Any])

SECONDS_BETWEEN_NOTICES = 3.0
# All that a solver may import.
_LAYERS = [Path(__file__).parents[1] / name for name in ("model", "formulation", "solvers")]
_IS_INTERPRETED = config.DISABLE_JIT  # type: ignore[attr-defined]
# Nothing here is called from C or computes with whole arrays, so Numba need not prepare for that.
_LEAN: dict[str, Any] = {"nopython": True, "no_cfunc_wrapper": True, "no_rewrites": True}
# Without Numba's runtime there is no reference counting, which would cost more than most steps.
_BARE = _LEAN | {"_nrt": False, "no_cpython_wrapper": True, "error_model": "numpy"}


def kernel(function: Function) -> Function:
    """Compile a function that Python calls. It releases the GIL, and is cached on disk."""
    return _cached(function, _LEAN)


def bare_kernel(function: Function) -> Function:
    """Compile a :func:`kernel` that, like a :func:`step`, allocates no arrays."""
    return _cached(function, _BARE | {"no_cpython_wrapper": False})


def step(function: Function) -> Function:
    """Compile a function that only compiled code calls. It cannot allocate arrays."""
    return cast(Function, _declare(function, _BARE))


def inlined(function: Function) -> Function:
    """Compile a :func:`step` so short that passing its arguments would outweigh it."""
    return cast(Function, _declare(function, _BARE | {"forceinline": True}))


def merged(function: Function) -> Function:
    """Compile a function as a part of its one or two callers, steps or a :func:`bare_kernel`.

    Each :func:`step` compiles all that it calls once more, which is slow near the top of a search,
    and each call to one passes all of the problem's arrays.
    """
    return cast(Function, njit(inline="always")(function))


@contextmanager
def compiling(search: Search) -> Iterator[None]:
    """Stop the clock whenever Numba compiles or loads a kernel."""
    with event.install_listener("numba:compiler_lock", _ClockStopper(search)):
        yield


@contextmanager
def compiling_alongside(search: Search, module: str) -> Iterator[None]:
    """If the enclosed work has to compile, run a module that fills the cache on another core.

    Should that fail, its kernels are compiled when they are first called, like any others.
    """
    launcher = _Launcher(module)
    try:
        with event.install_listener("numba:compile", launcher):
            yield
        if launcher.process:
            with search.clock_stopped():
                launcher.process.wait()
    finally:
        if launcher.process:
            launcher.process.kill()
            launcher.process.wait()


def _cached(function: Function, options: dict[str, Any]) -> Function:
    # Numba freezes the functions and constants that a kernel uses, but watches only its own file.
    function.__qualname__ += "_" + _fingerprint(_folder(function))
    if _IS_INTERPRETED:  # Integers must still wrap round in silence.
        return np.errstate(all="ignore")(function)
    compiled = _declare(function, options | {"nogil": True})
    # Numba tries the package's folder, then the user's cache, and raises if both are read-only.
    with suppress(RuntimeError):
        compiled._cache = _DispensableCache(function)
    return cast(Function, compiled)


def _declare(function: Callable[..., Any], options: dict[str, Any]) -> Any:
    if _IS_INTERPRETED:
        return function
    _WATCHER.declared[_folder(function)].add(function)
    return _OneSignature(function, targetoptions=dict(options))


def _folder(function: Callable[..., Any]) -> Path:
    return Path(inspect.getfile(function)).parent


@cache
def _fingerprint(folder: Path) -> str:
    paths = {*folder.glob("*.py"), *(path for layer in _LAYERS for path in layer.rglob("*.py"))}
    return hashlib.sha256(b"".join(path.read_bytes() for path in sorted(paths))).hexdigest()[:8]


class _DispensableCache(FunctionCache):
    """A kernel that finds no room on the disk still runs, and is compiled again next time."""

    def save_overload(self, sig: Any, data: Any) -> None:
        with suppress(OSError):
            super().save_overload(sig, data)


class _OneSignature(CPUDispatcher):
    """Takes integers as 64 bits. Numba would compile anew for each width and each constant."""

    def get_call_template(self, args: Any, kws: Any) -> Any:
        return super().get_call_template([_widened(one) for one in args], kws)


def _widened(given: types.Type) -> types.Type:
    fits = isinstance(given, types.Integer) and given != types.uint64
    return types.int64 if fits else types.unliteral(given)


class _ClockStopper(event.Listener):
    def __init__(self, search: Search) -> None:
        self.search, self.depth, self.pause = search, 0, ExitStack()

    def on_start(self, _: event.Event) -> None:
        self.depth += 1
        if self.depth == 1:
            self.pause.enter_context(self.search.clock_stopped())

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.pause.close()


class _Launcher(event.Listener):
    def __init__(self, module: str) -> None:
        self.module, self.may_start = module, (os.cpu_count() or 1) > 1
        self.process: subprocess.Popen[bytes] | None = None

    def on_start(self, _: event.Event) -> None:
        if self.may_start:
            self.may_start = False
            with suppress(OSError):
                self.process = subprocess.Popen(
                    [sys.executable, "-P", "-m", self.module],
                    env=os.environ | {"PYTHONPATH": os.pathsep.join(map(str, sys.path))},
                    stdout=subprocess.DEVNULL,
                    stderr=subprocess.DEVNULL,
                )

    def on_end(self, _: event.Event) -> None:
        pass


class _Watcher(event.Listener):
    """Reports on the compilation of our functions, and spares it the garbage collector."""

    def __init__(self) -> None:
        self.declared: dict[Path, set[Callable[..., Any]]] = defaultdict(set)
        self.done: set[Callable[..., Any]] = set()
        self.was_collecting: list[bool] = []
        self.last_notice: float | None = None

    def on_start(self, started: event.Event) -> None:
        if self._is_ours(started):
            # Collections would take a tenth of the time, as the compiler keeps so many objects.
            self.was_collecting.append(gc.isenabled())
            gc.disable()
            if self.last_notice is None:
                self._notify(", once. The time limit waits for it.")

    def on_end(self, ended: event.Event) -> None:
        if not self._is_ours(ended):
            return
        if self.was_collecting.pop():
            gc.enable()
        function = ended.data["dispatcher"].py_func
        self.done.add(function)
        if time.perf_counter() > (self.last_notice or 0) + SECONDS_BETWEEN_NOTICES:
            part = self.declared[_folder(function)]
            self._notify(f": {len(part & self.done)} of {len(part)} in {_folder(function).name}")

    def _is_ours(self, compilation: event.Event) -> bool:
        return isinstance(compilation.data["dispatcher"], _OneSignature)

    def _notify(self, news: str) -> None:
        self.last_notice = time.perf_counter()
        print(f"Compiling the solver{news}", file=sys.stderr)


_WATCHER = _Watcher()
event.register("numba:compile", _WATCHER)
