"""Gets the kernels ready before threads need them."""

import importlib
from collections.abc import Callable

from riskmodels.compiled.jit import KERNELS, announcer
from riskmodels.parts import LAWS, SECOND_STEPS, STAND_ALONE, VOLATILITIES


def compile_kernels(announce: Callable[[str], None] | None = None) -> None:
    """Loads every kernel from the cache, or compiles it.

    If any must be compiled, that is said once: to `announce`, or else on standard error.

    Units and sign: none, as it takes and returns no figure.

    >>> riskmodels.compile_kernels(announce=lambda message: None)
    """
    importlib.import_module("riskmodels.engine")
    for table in (VOLATILITIES, LAWS, SECOND_STEPS, STAND_ALONE):
        for part in table.values():
            part.load()
    announcer.listener = announce
    try:
        for kernel in KERNELS:
            kernel.load()
    finally:
        announcer.listener = None
