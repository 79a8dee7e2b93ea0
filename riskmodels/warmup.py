"""Gets the kernels ready before threads need them."""

import importlib
from collections.abc import Callable

from riskmodels.catalogue import CATALOGUE
from riskmodels.compiled.jit import KERNELS, announcer
from riskmodels.naming.ensembles import DEFAULT_MODEL
from riskmodels.naming.plans import plan_for


def compile_kernels(announce: Callable[[str], None] | None = None) -> None:
    """Loads the kernels of the catalogue and the default model from the cache, or compiles them.

    Other parts, such as FIGARCH, are compiled when first used, which is safe on any thread.
    If any must be compiled, that is said once: to `announce`, or else on standard error.

    Units and sign: none, as it takes and returns no figure.

    >>> riskmodels.compile_kernels(announce=lambda message: None)
    """
    importlib.import_module("riskmodels.engine")
    for model in (*CATALOGUE, DEFAULT_MODEL):
        for member in plan_for(model, None, {}).members:
            for part in member.structure.parts:
                part.load()
    announcer.listener = announce
    try:
        for kernel in KERNELS:
            kernel.load()
    finally:
        announcer.listener = None
