"""Runs each chapter once, for nbval and for the test of its claims alike.

If nbval has collected a notebook, the test that is marked with that chapter is run in its kernel, after its last cell.
"""

import contextlib
import io
from pathlib import Path

import pytest

namespace = None  # within a kernel, the chapter's variables


def run(test, variables):
    """This runs in the kernel."""
    global namespace
    namespace = variables
    with contextlib.redirect_stdout(io.StringIO()) as report:
        status = pytest.main([test, "-q", "-p", "no:nbval", "-p", "no:cacheprovider", "--capture=no", "--color=no"])
    assert status == pytest.ExitCode.OK, report.getvalue()


class Claims(pytest.Item):
    def __init__(self, *, test, **arguments):
        super().__init__(**arguments)
        self.folder, self.test = str(Path(__file__).parent), f"{test.path}::{test.name}"

    def runtest(self):
        code = (
            f"import sys; sys.path.append({self.folder!r}); import in_kernel; in_kernel.run({self.test!r}, globals())"
        )
        reply = self.parent.kernel.kc.execute(code, reply=True, timeout=1000)["content"]
        if reply["status"] != "ok":
            pytest.fail(reply["evalue"], pytrace=False)


def attach_to_notebooks(items):
    """The items, with those tests moved. A notebook's cells and claims form one group for pytest-xdist."""
    notebooks = {item.path.stem: item.parent for item in items if item.path.suffix == ".ipynb"}
    others, groups = [], {name: [] for name in notebooks}
    for item in sorted(items, key=lambda item: item.path.suffix != ".ipynb"):
        chapter = item.get_closest_marker("chapter")
        if item.path.suffix == ".ipynb":
            groups[item.path.stem].append(item)
        elif chapter and (name := chapter.args[0]) in notebooks:
            groups[name].append(Claims.from_parent(notebooks[name], name=item.name, test=item))
        else:
            others.append(item)
    for name, notebook in notebooks.items():
        notebook.add_marker(pytest.mark.xdist_group(name))
    return [item for group in groups.values() for item in group] + others
