"""`gfemcore reproduce`: runs notebooks in a scratch folder, and publishes their files once all have succeeded."""

import shutil
import sys
from concurrent.futures import ThreadPoolExecutor, as_completed
from pathlib import Path
from typing import Any

import loky
import nbformat
from tqdm import tqdm

from gfembook.output import stored
from gfembook.output.publishing import publish
from gfemcore.errors import InputError
from gfemcore.files.replacing import owned, remove_abandoned

from . import gallery
from .executing import RESULTS, Executions


def reproduce(plan: dict[str, dict[str, Any]], out: Path, jobs: int | None) -> None:
    scratch = out / owned(".running")
    try:
        scratch.mkdir(parents=True)
    except OSError as error:
        raise InputError(f"--out '{out}' cannot be written ({error.strerror}): name a writable folder") from None
    try:
        remove_abandoned(out)
        _run_all(plan, scratch, jobs or loky.cpu_count())
        files = sorted(path for path in (scratch / RESULTS).rglob("*") if path.is_file())
        results = {path.relative_to(scratch / RESULTS).as_posix(): path.read_bytes() for path in files}
    finally:
        shutil.rmtree(scratch, ignore_errors=True)
    if any(f"{notebook}.ipynb" in results for notebook in plan):  # one of them ran at its standard settings
        results |= gallery.summaries(out, results)
    written = publish(results, out)
    same = len(results) - written
    print(f"Wrote {written} files to {out}" + (f"; {same} more were there already, and look the same" if same else ""))


def _run_all(plan: dict[str, dict[str, Any]], scratch: Path, jobs: int) -> None:
    sources = {notebook: stored.notebook_folder() / f"{notebook}.ipynb" for notebook in plan}
    cells = sum(len(nbformat.read(source, 4).cells) + 1 for source in sources.values())  # and one for the settings
    longest_first = sorted(plan, key=lambda notebook: -sources[notebook].stat().st_size)
    with tqdm(total=cells, unit="cell", disable=not sys.stderr.isatty()) as bar, ThreadPoolExecutor(jobs) as threads:
        executions = Executions(scratch, bar.update)
        try:
            futures = {threads.submit(executions.run, notebook, plan[notebook]): notebook for notebook in longest_first}
            for count, future in enumerate(as_completed(futures), 1):
                future.result()
                bar.write(f"{futures[future]} done ({count} of {len(plan)})", file=sys.stderr)
        finally:
            executions.stop()
