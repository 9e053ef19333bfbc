"""The first promise: what was written against a release keeps working. test_storage.py holds the second, on files.

The examples of the released manual and docstrings are taken from the git history, and run with today's package.
"""

import ast
import doctest
import os
import re
import shlex
import subprocess

import numpy as np
import pytest

import gfemcore as gf
from conftest import ROOT
from gfembook import command

pytestmark = pytest.mark.slow

RELEASES = ["d4906a4"]


def git(*arguments):
    return subprocess.run(["git", *arguments], cwd=ROOT, capture_output=True, check=True, encoding="utf-8").stdout


def files_of(release, pattern):
    """The paths in a release that match a regular expression."""
    try:
        paths = git("ls-tree", "-r", "--name-only", release).splitlines()
    except (OSError, subprocess.CalledProcessError):
        reason = f"the release {release} is not in the git history here: clone in full, or run git fetch --unshallow"
        raise (pytest.fail.Exception if os.environ.get("CI") else pytest.skip.Exception)(reason) from None
    return [path for path in paths if re.fullmatch(pattern, path)]


def texts_of(release, pattern):
    return [git("show", f"{release}:{path}") for path in files_of(release, pattern)]


def examples_of(release, language):
    """The blocks of code on each page of the manual."""
    pages = texts_of(release, r"README\.md|docs/\w+\.md")
    return [re.findall(rf"```{language}\n(.*?)```", page, re.DOTALL) for page in pages]


@pytest.mark.parametrize("release", RELEASES)
def test_the_examples_of_a_released_manual_run(release, tmp_path, monkeypatch):
    pages = examples_of(release, "python")
    monkeypatch.chdir(tmp_path)
    for examples in pages:
        namespace = {}
        for example in examples:
            exec(example, namespace)
    assert sum(map(len, pages)) >= 3


@pytest.mark.parametrize("release", RELEASES)
def test_the_commands_of_a_released_manual_are_accepted(release, tmp_path, monkeypatch):
    text = "".join(block for page in examples_of(release, "sh") for block in page)
    calls = [shlex.split(line, comments=True) for line in re.findall(r"gfemcore (reproduce.*)", text)]
    monkeypatch.setattr("gfembook.command.reproduce.execute_all", lambda *_arguments: None)
    monkeypatch.chdir(tmp_path)
    assert len(calls) >= 3
    assert [command.main(call) for call in calls] == [0] * len(calls)


def test_the_examples_in_the_released_docstrings_give_what_they_gave(tmp_path, monkeypatch):
    trees = [ast.parse(source) for release in RELEASES for source in texts_of(release, r"gfemcore/.*\.py")]
    nodes = [node for tree in trees for node in ast.walk(tree) if isinstance(node, ast.ClassDef | ast.FunctionDef)]
    monkeypatch.chdir(tmp_path)
    runner, parser = doctest.DocTestRunner(verbose=False), doctest.DocTestParser()
    for node in nodes:
        runner.run(parser.get_doctest(ast.get_docstring(node) or "", {"np": np, "gf": gf}, node.name, None, None))
    assert runner.tries > 50 and runner.failures == 0


@pytest.mark.parametrize(("in_ci", "outcome"), [("true", pytest.fail.Exception), ("", pytest.skip.Exception)])
def test_a_missing_history_fails_in_ci_and_is_skipped_elsewhere(in_ci, outcome, monkeypatch):
    monkeypatch.setenv("CI", in_ci)
    with pytest.raises(outcome, match="git history"):
        files_of("0000000", ".*")
