"""The ways to install: make and its lock file, the wheel, and conda."""

import os
import re
import shutil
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

from conftest import ROOT, printed
from gfembook import book

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
EXTRAS = PROJECT["optional-dependencies"]
PYTHONS = re.search(r"^PYTHONS := (.*)", (ROOT / "Makefile").read_text(), re.MULTILINE)[1].split()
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


@pytest.mark.parametrize("python", PYTHONS)
@pytest.mark.parametrize("platform", PLATFORMS, ids=lambda platform: "-".join(platform.values()))
def test_the_lock_file_has_a_fitting_version_of_each_requirement(platform, python):
    platform = platform | {"python_version": python, "python_full_version": f"{python}.9"}
    locked = locked_versions(platform)
    for requirement in map(Requirement, sum(EXTRAS.values(), PROJECT["dependencies"])):
        if not requirement.marker or requirement.marker.evaluate(platform):
            assert locked[canonicalize_name(requirement.name)] in requirement.specifier


def test_the_conda_environment_lists_what_a_reader_needs_and_no_more():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    (python,) = (entry for entry in conda if re.fullmatch(r"python=3\.\d+", entry))  # Binder reads no range
    version = python.removeprefix("python=")
    assert version in SpecifierSet(PROJECT["requires-python"])
    on_conda = {"jupyter-client": "jupyter_client", "matplotlib": "matplotlib-base"}  # the full one brings Qt
    wanted = [
        f"{on_conda.get(each.name, each.name)}{each.specifier}"
        for each in map(Requirement, PROJECT["dependencies"] + EXTRAS["lab"])
        if not each.marker or each.marker.evaluate(PLATFORMS[0] | {"python_version": version})
    ]
    assert sorted(conda) == sorted([*wanted, "pip", python])
    assert pip == {"pip": ["--editable ."]}


def test_the_citation_has_the_version_and_a_date():
    citation = yaml.safe_load((ROOT / "CITATION.cff").read_text())
    assert citation["version"] == metadata.version("gfemcore") == PROJECT["version"]
    assert citation["date-released"].year >= 2026  # BibTeX takes its year from this


@pytest.mark.skipif(not shutil.which("make"), reason="needs make")
@pytest.mark.parametrize(
    ("python", "named"), [("echo 3.10 #", "3.10"), ("echo 3.99 #", "3.99"), ("nowhere", "missing")]
)
def test_an_unsupported_python_gets_one_plain_line_from_make(python, named, tmp_path):
    for name in ("Makefile", "pyproject.toml", "requirements.lock"):
        shutil.copy(ROOT / name, tmp_path)
    alone = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS", "LOCK"))}
    call = ["make", "figures", f"PYTHON={python}"]
    result = subprocess.run(call, cwd=tmp_path, env=alone, capture_output=True, text=True)
    (line,) = (result.stdout + result.stderr).splitlines()
    assert result.returncode and f"{named}, but the locked packages need Python {PYTHONS[0]} to {PYTHONS[-1]}" in line
    assert not (tmp_path / ".venv").exists()


@pytest.mark.slow
def test_the_wheel_runs_a_notebook_away_from_the_checkout(tmp_path):
    # The wheel is built from the sdist, so this checks what both carry.
    subprocess.run([sys.executable, "-m", "build", "-n", "-o", tmp_path, ROOT], check=True, capture_output=True)
    with tarfile.open(next(tmp_path.glob("*.tar.gz"))) as sdist:
        assert sum(bool(re.search(r"/notebooks/\d\d_", name)) for name in sdist.getnames()) == 2 * len(book.chapters())
    wheel, site = next(tmp_path.glob("*.whl")), tmp_path / "site"
    with zipfile.ZipFile(wheel) as archive:
        assert {f"gfembook/notebooks/{name}.ipynb" for name in book.chapters()} <= set(archive.namelist())
    install = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--target", site, wheel]
    subprocess.run(install, check=True, capture_output=True)
    call = [site / "bin" / "gfemcore", "reproduce", "00", "--out", "out"]
    subprocess.run(call, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(site)}, check=True, capture_output=True)
    assert {"fig01_partition_of_unity.png", "00_method.ipynb", "README.md"} <= set(os.listdir(tmp_path / "out"))
    assert list(site.rglob("steps*.nbi"))  # it was the wheel's code that ran


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("micromamba"), reason="needs micromamba on the PATH")
def test_the_conda_environment_can_be_created_and_runs_a_chapter(tmp_path):
    clone, prefix = tmp_path / "clone", tmp_path / "environment"
    shutil.copytree(ROOT, clone, ignore=shutil.ignore_patterns(".*", "__pycache__", "build"))
    alone = {name: value for name, value in os.environ.items() if name != "PYTHONPATH"}

    def micromamba(*arguments):
        result = subprocess.run(["micromamba", *arguments], cwd=clone, env=alone, capture_output=True, text=True)
        assert result.returncode == 0, result.stdout + result.stderr

    try:
        micromamba("create", "--yes", "--prefix", prefix, "--file", "environment.yml")
        micromamba("run", "--prefix", prefix, "gfemcore", "reproduce", "04", "--out", tmp_path / "out")
    finally:
        shutil.rmtree(prefix, ignore_errors=True)  # it takes 2 GB
    name = "04_rho_enrichments.ipynb"
    stored = printed(ROOT / "notebooks" / name)
    assert printed(tmp_path / "out" / name) == stored.replace("folder 'figures'", f"folder '{tmp_path / 'out'}'")
    assert list(clone.rglob("steps*.nbi"))  # it was this copy that ran
