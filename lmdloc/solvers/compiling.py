"""Numba kernels: how they are declared, cached, and kept off the clock."""

import gc
import hashlib
import inspect
import sys
import time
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


def _cached(function: Function, options: dict[str, Any]) -> Function:
    # Numba freezes the functions and constants that a kernel uses, but watches only its own file.
    function.__qualname__ += "_" + _fingerprint(Path(inspect.getfile(function)).parent)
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
    return _OneSignature(function, targetoptions=dict(options))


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
            if gc.isenabled():  # The compiler keeps so many objects that collecting them is slow.
                gc.disable()
                self.pause.callback(gc.enable)

    def on_end(self, _: event.Event) -> None:
        self.depth -= 1
        if self.depth == 0:
            self.pause.close()


class _Announcer(event.Listener):
    """Shows that a long compilation of our functions goes on."""

    num_done, last_notice = 0, 0.0

    def on_start(self, started: event.Event) -> None:
        if isinstance(started.data["dispatcher"], _OneSignature) and not self.last_notice:
            self._notify(", once. The time limit waits for it.")

    def on_end(self, ended: event.Event) -> None:
        if isinstance(ended.data["dispatcher"], _OneSignature):
            self.num_done += 1
            if time.perf_counter() > self.last_notice + SECONDS_BETWEEN_NOTICES:
                self._notify(f": {self.num_done} functions done")

    def _notify(self, news: str) -> None:
        self.last_notice = time.perf_counter()
        print(f"Compiling the solver{news}", file=sys.stderr)


event.register("numba:compile", _Announcer())
