import tomllib
from importlib.metadata import metadata

from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet

from tests.reference_data import ROOT


def test_every_python_that_we_admit_is_admitted_by_our_dependencies():
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    ours = SpecifierSet(project["requires-python"])
    admitted = list(ours.filter(f"3.{minor}.0" for minor in range(30)))
    assert admitted
    for name in (Requirement(line).name for line in project["dependencies"]):
        theirs = SpecifierSet(metadata(name).get("Requires-Python", ""))
        assert list(theirs.filter(admitted)) == admitted, name
