"""Packaging and documentation."""

import inspect
import operator
import os
import re
import subprocess
import sys
import tarfile
import tomllib
import zipfile
from importlib import metadata

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.specifiers import SpecifierSet
from packaging.utils import canonicalize_name

import gfemcore as gf
from conftest import ROOT
from gfemcore.edition import parameters

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
METHODS = [
    "Solution.__call__",
    "Solution.gradient",
    "Solution.export",
    "Solution.plot",
    "Solution.save",
    "Space.matrices",
]


PLATFORMS = [
    {"sys_platform": "linux", "platform_machine": "x86_64"},
    {"sys_platform": "darwin", "platform_machine": "x86_64"},
    {"sys_platform": "darwin", "platform_machine": "arm64"},
    {"sys_platform": "win32", "platform_machine": "AMD64"},
]


def locked_versions(platform):
    lines = [line for line in (ROOT / "requirements.lock").read_text().splitlines() if not line.startswith("#")]
    pins = [pin for pin in map(Requirement, lines) if not pin.marker or pin.marker.evaluate(platform)]
    versions = {canonicalize_name(pin.name): next(iter(pin.specifier)).version for pin in pins}
    assert len(versions) == len(pins)
    return versions


def test_the_three_lists_of_dependencies_agree():
    extras = PROJECT["optional-dependencies"]
    wanted = PROJECT["dependencies"] + extras["dev"] + extras["dask"] + extras["lab"]
    for platform in PLATFORMS:
        locked = locked_versions(platform)
        for requirement in map(Requirement, wanted + extras["site"] + extras["bench"]):
            if not requirement.marker or requirement.marker.evaluate(platform):
                assert locked[canonicalize_name(requirement.name)] in requirement.specifier
    wanted = [entry for entry in wanted if ";" not in entry]  # conda picks the builds for a platform itself
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    conda = [entry.replace("python-build", "build").replace("_", "-") for entry in conda]
    (python,) = (entry for entry in conda if re.fullmatch(r"python=3\.\d+", entry))  # Binder reads no range
    assert python.removeprefix("python=") in SpecifierSet(PROJECT["requires-python"])
    assert sorted(conda) == sorted({*wanted, "pip", python})
    assert pip == {"pip": ["--editable ."]}
    assert yaml.safe_load((ROOT / "CITATION.cff").read_text())["version"] == PROJECT["version"]
    assert metadata.version("gfemcore") == PROJECT["version"]


@pytest.mark.slow
def test_the_wheel_runs_a_notebook_away_from_the_checkout(tmp_path):
    # The wheel is built from the sdist, so this checks what both carry.
    subprocess.run([sys.executable, "-m", "build", "-n", "-o", tmp_path, ROOT], check=True, capture_output=True)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as sdist:
        assert sum(bool(re.search(r"/notebooks/\d\d_", name)) for name in sdist.getnames()) == 2 * len(
            parameters.STANDARD
        )
    wheel, site = next(tmp_path.glob("*.whl")), tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        assert {f"gfemcore/edition/notebooks/{name}.ipynb" for name in parameters.STANDARD} <= set(archive.namelist())
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel]
    subprocess.run(install, check=True, capture_output=True)
    call = [site / "bin" / "gfemcore", "reproduce", "00", "--out", "out"]
    subprocess.run(call, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, check=True, capture_output=True)
    assert {"fig01_partition_of_unity.png", "00_method.ipynb", "README.md"} <= set(os.listdir(tmp_path / "out"))
    assert list(site.rglob("steps*.nbi"))  # it was the wheel's code that ran


@pytest.mark.parametrize("name", [*gf.__all__, *METHODS])
def test_every_public_name_documents_its_parameters_with_an_example(name):
    thing = operator.attrgetter(name)(gf)
    text = inspect.getdoc(thing)
    assert ">>> " in text
    if name not in ("InputError", "Solution", "StabilityWarning"):  # users do not construct these
        parameters = set(inspect.signature(thing).parameters) - {"self"}
        assert [p for p in parameters if not re.search(rf"^ +\**{p}: ", text, re.MULTILINE)] == []


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_the_manuals_examples_run_and_its_links_lead_somewhere(page, tmp_path, monkeypatch):
    text, namespace = page.read_text(encoding="utf-8"), {}
    for link in re.findall(r"\]\((?!https?:|#)([^)#]+)", text):
        assert (page.parent / link).exists(), link
    monkeypatch.chdir(tmp_path)
    for example in re.findall(r"```python\n(.*?)```", text, re.DOTALL):
        exec(example, namespace)


def test_the_manual_shows_the_verdict_that_its_example_prints(capsys):
    text = (ROOT / "docs" / "checking.md").read_text(encoding="utf-8")
    example, shown = re.findall(r"```(?:python|text)\n(.*?)```", text, re.DOTALL)
    exec(example, {})
    assert capsys.readouterr().out == shown


def test_the_manual_covers_every_export_and_parameter():
    api, listed = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "parameters.md"))
    assert [name for name in gf.__all__ if f"`{name}" not in api] == []
    assert [
        name for notebook in parameters.STANDARD for name in parameters.names(notebook) if f"`{name}`" not in listed
    ] == []
