"""These fail when numba moves a private part that the kernels rely on."""

import re
import tomllib
from pathlib import Path

import numba
import pytest

import riskmodels
from riskmodels.compiled.numba_internals import c_function, disk_cache, use_cache

PACKAGE = Path(riskmodels.__file__).parent


def double(x):
    return 2 * x


def as_c_function(cache):
    compiled = c_function(double, (numba.float64,), numba.float64, {})
    use_cache(compiled, cache)
    compiled.compile()
    return compiled.ctypes


def as_dispatcher(cache):
    compiled = numba.njit(double)
    use_cache(compiled, cache)
    return compiled


@pytest.mark.parametrize("build", [as_c_function, as_dispatcher])
def test_numba_uses_our_cache_and_its_stamp(build, tmp_path, monkeypatch):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path))
    misses = []
    for stamp in ("old", "old", "new"):
        cache = disk_cache(
            double, lambda path, s=stamp: f"{path.stem}_{s}", lambda s=stamp: misses.append(s)
        )
        assert build(cache)(1.5) == 3.0
    assert misses == ["old", "new"]
    assert len(list(tmp_path.rglob("*test_numba_internals_old*.nbi"))) == 1


def test_no_other_module_reaches_into_numba_and_its_version_is_bounded():
    reaching = [
        path.name
        for path in PACKAGE.rglob("*.py")
        if re.search(r"numba\.core|\._cache\b|\._getvalue", path.read_text(encoding="utf-8"))
    ]
    assert reaching == ["numba_internals.py"]
    project = tomllib.loads((PACKAGE.parent / "pyproject.toml").read_text(encoding="utf-8"))
    (numba_range,) = [d for d in project["project"]["dependencies"] if d.startswith("numba")]
    assert "<" in numba_range
