"""The README's example, and the files that must agree with each other."""

import doctest
import re
import tomllib
from pathlib import Path

import yaml
from packaging.requirements import Requirement

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_readme_example_prints_what_it_shows():
    example = re.search(r"```pycon\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)[1]
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(example, {}, "README", None, 0))
    assert (result.failed, result.attempted) == (0, 5)


def test_the_lock_pins_every_dependency_within_its_range():
    lines = (ROOT / "requirements.lock").read_text(encoding="utf-8").splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    for group in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        for wanted in map(Requirement, group):
            versions = [str(pin.specifier).removeprefix("==") for pin in pins if pin.name == wanted.name]
            assert versions, wanted
            assert all(version in wanted.specifier for version in versions), wanted


def test_conda_and_the_citation_agree_with_the_project():
    python, _, pip = yaml.safe_load((ROOT / "environment.yml").read_text(encoding="utf-8"))["dependencies"]
    assert python == f"python{PROJECT['requires-python']}"
    assert pip["pip"] == [
        "--constraint requirements.lock",
        f"--editable .[{','.join(PROJECT['optional-dependencies'])}]",
    ]
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text(encoding="utf-8"))["version"] == PROJECT["version"]
