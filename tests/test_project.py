"""The README's example, and the files that must agree with each other."""

import ast
import doctest
import re
import sys
import tomllib
from importlib.metadata import packages_distributions
from pathlib import Path

import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[1]
PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]


def test_the_readme_examples_print_what_they_show():
    readme = (ROOT / "README.md").read_text(encoding="utf-8")
    examples = "\n".join(re.findall(r"```pycon\n(.*?)```", readme, re.DOTALL))
    result = doctest.DocTestRunner().run(doctest.DocTestParser().get_doctest(examples, {}, "README", None, 0))
    assert (result.failed, result.attempted) == (0, readme.count(">>> "))


def test_every_package_that_is_imported_is_declared():
    imported = set()
    for path in [
        *ROOT.glob("mixedav/**/*.py"),
        *ROOT.glob("support/mixedav_*/**/*.py"),
        *ROOT.glob("notebooks/**/*.py"),
    ]:
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.Import):
                imported |= {alias.name.split(".")[0] for alias in node.names}
            elif isinstance(node, ast.ImportFrom):
                imported.add(node.module.split(".")[0])
    declared = {canonicalize_name(Requirement(line).name) for line in PROJECT["dependencies"]}
    packages = packages_distributions()
    outside = imported - sys.stdlib_module_names - {"mixedav", "mixedav_book", "mixedav_trips"}
    assert "numpy" in outside
    assert [name for name in outside if declared.isdisjoint(map(canonicalize_name, packages[name]))] == []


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


def test_every_place_names_the_same_versions_of_python():
    low, beyond = map(int, re.fullmatch(r">=3\.(\d+),<3\.(\d+)", PROJECT["requires-python"]).groups())
    makefile = (ROOT / "Makefile").read_text(encoding="utf-8")
    assert f"(3, {low}) <= sys.version_info < (3, {beyond})" in makefile
    assert f"--python-version 3.{low} " in makefile
    for name in ("Makefile", "README.md", "book/rerun.md"):
        assert f"Python 3.{low} to 3.{beyond - 1}" in (ROOT / name).read_text(encoding="utf-8"), name
