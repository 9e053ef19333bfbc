"""The manual and the docstrings, against the package."""

import inspect
import operator
import re
import symtable

import pytest

import gfemcore as gf
from conftest import ROOT
from gfembook import book

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
METHODS = [
    "Solution.__call__",
    "Solution.gradient",
    "Solution.export",
    "Solution.plot",
    "Solution.save",
    "Space.matrices",
]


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


def test_the_manual_covers_every_export_and_lists_no_parameter_that_is_gone():
    api, listed = ((ROOT / "docs" / name).read_text(encoding="utf-8") for name in ("api.md", "parameters.md"))
    assert [name for name in gf.__all__ if f"`{name}" not in api] == []
    names = set(
        re.findall(r"`(\w+)`", " ".join(re.findall(r"^\|[^|]*\|([^|]*)", listed.partition("## Parameters")[2], re.M)))
    )
    assert names and names <= {name for chapter in book.chapters().values() for name in chapter.defaults()}


def test_the_readmes_examples_replace_nothing_of_a_chapter_that_they_are_pasted_into():
    examples = re.findall(r"```python\n(.*?)```", (ROOT / "README.md").read_text(encoding="utf-8"), re.DOTALL)
    assigned = set(re.findall(r"^(\w+) =", "".join(examples), re.MULTILINE))
    for chapter in book.chapters().values():
        table = symtable.symtable(chapter.path.with_suffix(".py").read_text(encoding="utf-8"), chapter.name, "exec")
        assert assigned and not assigned & set(table.get_identifiers()), chapter.name
