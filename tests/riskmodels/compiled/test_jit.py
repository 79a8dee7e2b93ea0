"""The cache of compiled kernels, in fresh processes, on a copy of the package."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import riskmodels

FORECAST = (
    "import numpy, riskmodels; "
    "print(riskmodels.forecast(numpy.sin(numpy.arange(500.0) ** 2), 'garch-t').var[0].hex())"
)
ONE_KERNEL = "from riskmodels.tails.normal import NORMAL; NORMAL.density.load()"


@pytest.fixture
def install(tmp_path):
    """Nothing can be cached inside it, even by root: each __pycache__ is a plain file."""
    package = tmp_path / "site" / "riskmodels"
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(riskmodels.__file__).parent, package, ignore=ignored)
    for folder in [marker.parent for marker in package.rglob("__init__.py")]:
        (folder / "__pycache__").touch()
    return package


def start(install, code, home="home"):
    home = str(install.parents[1] / home)
    inherited = {key: value for key, value in os.environ.items() if key != "NUMBA_CACHE_DIR"}
    return subprocess.Popen(
        [sys.executable, "-c", code],
        cwd=install.parent,
        env=inherited | {"HOME": home, "XDG_CACHE_HOME": home},
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
    )


def finish(process):
    printed, said = process.communicate()
    assert process.returncode == 0, said
    return printed.strip(), said.splitlines()


@pytest.mark.slow
def test_processes_compile_side_by_side_say_so_once_and_the_cache_gives_the_same_bits(install):
    here = riskmodels.forecast(np.sin(np.arange(500.0) ** 2), "garch-t").var[0].hex()
    for printed, said in [*map(finish, [start(install, FORECAST), start(install, FORECAST)])]:
        assert printed == here
        assert len(said) == 1 and said[0].startswith("Compiling")
    assert finish(start(install, FORECAST)) == (here, [])


def test_a_change_to_a_callee_or_a_damaged_file_compiles_afresh(install):
    finish(start(install, ONE_KERNEL))
    with (install / "compiled" / "lanes.py").open("a") as source:
        source.write("# changed\n")
    assert len(finish(start(install, ONE_KERNEL))[1]) == 1
    for cached in (install.parents[1] / "home").rglob("*.nb?"):
        cached.write_bytes(cached.read_bytes()[:40])
    assert len(finish(start(install, ONE_KERNEL))[1]) == 1
    assert finish(start(install, ONE_KERNEL))[1] == []


def test_with_nowhere_to_cache_it_still_works_and_names_the_remedy(install):
    (install.parents[1] / "a-file").touch()
    (said,) = finish(start(install, ONE_KERNEL, home="a-file"))[1]
    assert "NUMBA_CACHE_DIR" in said
