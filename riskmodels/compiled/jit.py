"""Compiles kernels on first use and keeps them on disk.

Parts call each other by address, so each is compiled once whatever it is combined with. Nothing
is compiled with fast-math: the same input gives the same bits, cached or not, on any thread.
"""

import functools
import hashlib
import inspect
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import intrinsic as numba_intrinsic
from numba.extending import register_jitable

from riskmodels.compiled.numba_internals import c_function, compiler_lock, disk_cache, use_cache

Function = TypeVar("Function", bound=Callable[..., Any])

_ROOT = Path(__file__).parents[2]
_IMPORT = re.compile(r"^from (riskmodels[\w.]*) import (\([^)]*\)|.*)", re.MULTILINE)
_OPTIONS: dict[str, Any] = {"error_model": "numpy", "fastmath": False, "boundscheck": False}
_COMPILING = "Compiling the risk models. This takes up to a minute, once per install."
_NO_CACHE = (
    "Compiling the risk models. This takes up to a minute, and will happen again because no "
    "cache folder is writable: set NUMBA_CACHE_DIR to one that is."
)


class Announcer:
    """Says once per process that kernels are being compiled."""

    def __init__(self) -> None:
        self.listener: Callable[[str], None] | None = None
        self._has_spoken = False

    def __call__(self, message: str) -> None:
        """Tells the listener or, if there is none, standard error."""
        if self._has_spoken:
            return
        self._has_spoken = True
        if self.listener:
            self.listener(message)
        else:
            print(message, file=sys.stderr, flush=True)


announcer = Announcer()


@functools.cache
def _stamp(path: Path) -> str:
    """A digest of a module and of all that it imports from this package.

    Numba looks at the kernel's own file only, and would miss a change to what the kernel calls.
    """
    source = path.read_text(encoding="utf-8")
    digest = hashlib.sha256(source.encode())
    for module, names in _IMPORT.findall(source):
        place = _ROOT.joinpath(*module.split("."))
        imported = (
            [place / name for name in re.findall(r"\w+", names)] if place.is_dir() else [place]
        )
        for file in (each.with_suffix(".py") for each in imported):
            digest.update(_stamp(file).encode() if file.exists() else b"")
    return digest.hexdigest()[:16]


def _cache_for(function: Callable[..., Any]) -> Any:
    """None if no folder is writable."""
    cache = disk_cache(function, _stamp, on_miss=lambda: announcer(_COMPILING))
    if cache is None:
        announcer(_NO_CACHE)
    return cache


class Kernel:
    """A compiled function that other compiled code calls by `address`. It returns a float."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._compiled: Any = None
        KERNELS.append(self)

    def _argument_types(self) -> tuple[Any, ...]:
        parameters = inspect.signature(self._function).parameters.values()
        return tuple(_numba_type(parameter.annotation) for parameter in parameters)

    def _compile(self) -> Any:
        compiled = c_function(self._function, self._argument_types(), numba.float64, _OPTIONS)
        use_cache(compiled, _cache_for(self._function))
        compiled.compile()
        return compiled

    def load(self) -> Any:
        """The compiled object, from the disk cache if it is there. Safe on any thread."""
        if self._compiled is None:
            with compiler_lock:
                if self._compiled is None:
                    self._compiled = self._compile()
        return self._compiled

    @property
    def address(self) -> int:
        """Where the machine code lies in this process, for `memory.call`. It loads the kernel."""
        return int(self.load().address)


class Entry(Kernel):
    """A compiled function that Python calls. It runs without the GIL."""

    releases_gil = True

    def _compile(self) -> Any:
        options: Any = _OPTIONS | {"nogil": self.releases_gil, "no_cfunc_wrapper": True}
        compiled: Any = numba.njit(**options)(self._function)
        use_cache(compiled, _cache_for(self._function))
        compiled.compile(self._argument_types())
        compiled.disable_compile()
        return compiled

    def __call__(self, *arguments: Any) -> Any:
        """The arguments must have the annotated types: no other version is compiled."""
        return self.load()(*arguments)


class BriefEntry(Entry):
    """An entry so short that handing the GIL over would cost more than keeping it."""

    releases_gil = False


KERNELS: list[Kernel] = []


def _numba_type(annotation: Any) -> Any:
    plain = {int: numba.int64, float: numba.float64}
    return plain[annotation] if annotation in plain else annotation.__metadata__[0]


def inlined(function: Function) -> Function:
    """A small function that is compiled into its callers. Python can still call it."""
    options = _OPTIONS | {"forceinline": True, "no_cfunc_wrapper": True}
    return register_jitable(**options)(function)


def subroutine(function: Function) -> Function:
    """A larger function for compiled callers."""
    return register_jitable(**_OPTIONS, no_cfunc_wrapper=True)(function)


def intrinsic(definition: Callable[..., Any]) -> Any:
    """An operation written in LLVM's own terms. Its first argument is numba's typing context."""
    return numba_intrinsic(definition)
