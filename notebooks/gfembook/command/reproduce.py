"""`gfemcore reproduce`: runs notebooks under papermill, side by side. All settings are checked before any starts."""

import sys
from collections.abc import Sequence
from concurrent.futures import as_completed
from contextlib import closing
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import loky
import nbformat
import papermill
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from tqdm import tqdm

import gfemcore as gf
from gfembook import book, files
from gfembook.parameters import Parameters, unknown
from gfemcore.sweeps.workers import LocalWorkers

from . import gallery


def reproduce(wanted: Sequence[str], settings: dict[str, Any], out: Path, jobs: int | None) -> None:
    declared = _declarations(wanted)
    known = {name: None for parameters in declared.values() for name in parameters.readers}
    if misspelled := [name for name in settings if name not in known]:
        raise unknown(misspelled[0], known, "a parameter of the chosen notebooks")
    runs = [_planned(chapter, parameters, settings, out) for chapter, parameters in declared.items()]
    execute_all(runs, jobs or loky.cpu_count())
    if any(copy.stem in book.chapters() for *_, copy in runs):  # without custom_, so it was a standard run
        files.write(gallery.summaries(out))
    print(f"The results are in {out}")


def _declarations(wanted: Sequence[str]) -> dict[book.Chapter, Parameters]:
    """Of the notebooks that were asked for; or else of all chapters, but for any that cannot run here."""
    declared = {}
    for chapter in map(_named, wanted or book.chapters()):
        try:
            declared[chapter] = chapter.parameters()
        except gf.InputError as error:
            if wanted:
                raise
            print(f"gfemcore: {chapter.name} is left out, as {error}", file=sys.stderr)
    return declared


def _named(name: str) -> book.Chapter:
    path = Path(name)
    if path.suffix == ".ipynb" and path.is_file():
        return book.Chapter(path.stem, path)
    found = [chapter for chapter in book.chapters().values() if path.stem.zfill(2) in (chapter.name, chapter.name[:2])]
    if len(found) != 1:
        raise unknown(name, [chapter.name for chapter in found] or book.chapters(), "the name of one notebook")
    return found[0]


def _planned(
    chapter: book.Chapter, parameters: Parameters, settings: dict[str, Any], out: Path
) -> tuple[Path, dict[str, Any], Path]:
    """The notebook, its own share of the settings, and the place for its executed copy."""
    own = {name: value for name, value in settings.items() if name in parameters.readers}
    changed = parameters.changed(values := chapter.defaults() | own, chapter.standard())
    try:
        parameters.read(own)
        parameters.refuse_unused(changed, values)
    except gf.InputError as error:
        raise gf.InputError(f"{chapter.name}: {error}") from None
    copy = out / f"{'custom_' if changed else ''}{chapter.path.name}"
    if copy.resolve() == chapter.path.resolve():
        raise gf.InputError(f"--out '{out}' holds {chapter.path.name} itself, which would be replaced: name another")
    return chapter.path, own | {"output_dir": str(out)}, copy


def execute_all(runs: list[tuple[Path, dict[str, Any], Path]], jobs: int) -> None:
    """The first failure ends all kernels. The largest notebooks take longest, and so begin first."""
    runs = sorted(runs, key=lambda run: -run[0].stat().st_size)
    with closing(LocalWorkers(jobs)) as workers:
        names = {workers.submit(execute, path, settings): (path.stem, copy) for path, settings, copy in runs}
        bar = tqdm(as_completed(names), total=len(runs), unit="notebook", disable=not sys.stderr.isatty())
        for count, future in enumerate(bar, 1):
            name, copy = names.pop(future)
            files.write({copy: nbformat.writes(future.result()).encode()})
            bar.write(f"{name} done ({count} of {len(runs)})", file=sys.stderr)


def execute(path: Path, settings: dict[str, Any]) -> nbformat.NotebookNode:
    source = str(path).replace("{", "{{").replace("}", "}}")  # papermill takes a path for a template
    try:
        return papermill.execute_notebook(source, None, settings, progress_bar=False, kernel_manager_class=_OwnKernel)
    except papermill.PapermillExecutionError as error:
        kind = gf.InputError if error.ename == "InputError" else ChildProcessError
        raise kind(f"{path.stem} failed. {error.ename}: {error.evalue}") from None
    except (RuntimeError, TimeoutError) as error:  # the kernel has died, or its output came too late
        raise ChildProcessError(f"{path.stem} failed. {error}") from None


class _OwnKernel(AsyncKernelManager):
    """This interpreter, whatever other kernels named python3 the user has. It keeps its remarks off the terminal."""

    async def start_kernel(self, **options: Any) -> None:  # type: ignore[override]
        self.kernel_spec_manager = KernelSpecManager(kernel_dirs=[])
        await super().start_kernel(**options, stdout=DEVNULL, stderr=DEVNULL)
