"""All that needs a private part of numba. pyproject.toml bounds numba's version for its sake.

Numba's public cache looks at a kernel's own file only, raises on a damaged file or a full disk,
and does not say when it misses.
"""

from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

from numba import types
from numba.core import caching, cgutils
from numba.core.ccallback import CFunc
from numba.core.compiler_lock import global_compiler_lock as compiler_lock

__all__ = ["c_function", "cgutils", "compiler_lock", "disk_cache", "range_value", "use_cache"]


def disk_cache(
    function: Callable[..., Any], stamp: Callable[[Path], str], on_miss: Callable[[], None]
) -> Any:
    """A cache whose files carry the `stamp` of the function's module. None if it has no folder."""

    class StampedFiles(caching.CompileResultCacheImpl):
        def get_filename_base(self, fullname: str, abiflags: str) -> str:
            stamped = f"{fullname}-{stamp(Path(self.locator._py_file))}"
            return super().get_filename_base(stamped, abiflags)

    class DiskCache(caching.FunctionCache):
        _impl_class = StampedFiles

        def load_overload(self, sig: Any, target_context: Any) -> Any:
            try:
                found = super().load_overload(sig, target_context)
            except Exception:  # a damaged file: compile afresh
                self.flush()
                found = None
            if found is None:
                on_miss()
            return found

        def save_overload(self, sig: Any, data: Any) -> None:
            try:
                super().save_overload(sig, data)
            except OSError:  # a full disk costs the next process time, and this one nothing
                self.disable()

    try:
        return DiskCache(function)
    except RuntimeError:
        return None


def use_cache(compiled: Any, cache: Any) -> None:
    """Gives a function that is not compiled yet a cache from `disk_cache`, if there is one."""
    if cache is not None:
        compiled._cache = cache


def c_function(
    function: Callable[..., Any], arguments: tuple[Any, ...], result: Any, options: Mapping
) -> Any:
    """As `numba.cfunc`, but not compiled yet, so that it can still be given a cache."""
    return CFunc(function, (arguments, result), {}, dict(options))


def range_value(context: Any, builder: Any, stop: Any, step: int) -> Any:
    """range(0, stop, step), for an intrinsic to return."""
    state = context.make_helper(builder, types.range_state64_type)
    state.start, state.stop, state.step = stop.type(0), stop, stop.type(step)
    return state._getvalue()
