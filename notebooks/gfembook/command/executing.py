"""Running notebooks, each in a kernel of its own, in a scratch folder."""

import contextlib
import os
from collections.abc import Callable, Mapping
from pathlib import Path
from subprocess import DEVNULL
from typing import Any

import nbformat
import psutil
from jupyter_client.kernelspec import KernelSpecManager
from jupyter_client.manager import AsyncKernelManager
from nbclient import NotebookClient
from nbclient.exceptions import CellExecutionError

from gfembook import parameters
from gfembook.output import stored
from gfemcore.sweeps.workers import ONE_THREAD

RESULTS = "results"  # the folder, within the scratch folder, to which the notebooks write


class Executions:
    """The kernels of one command, which end by themselves if it is killed. `advance` is called for each cell."""

    def __init__(self, scratch: Path, advance: Callable[[], Any]) -> None:
        self._scratch, self._advance, self._stopped = scratch.absolute(), advance, False
        self._kernels: set[psutil.Process] = set()

    def run(self, name: str, settings: Mapping[str, Any]) -> None:
        """Execute one notebook, and add its executed copy to the results."""
        notebook = _with_parameters(name, {**settings, "output_dir": RESULTS})
        # With no folders to search, python3 means this interpreter, whatever other kernels of that name the user has.
        kernel: Any = AsyncKernelManager(kernel_spec_manager=KernelSpecManager(kernel_dirs=[]))

        def begin_cell(**_cell: Any) -> None:
            self._kernels.add(psutil.Process(kernel.provisioner.pid))
            if self._stopped:
                raise RuntimeError("It was stopped.")
            self._advance()

        environment = os.environ | ONE_THREAD | {stored.DESTINATION: str(self._scratch.parent)}
        client = NotebookClient(notebook, kernel, on_cell_start=begin_cell, record_timing=False)
        try:
            client.execute(cwd=str(self._scratch), env=environment, stdout=DEVNULL, stderr=DEVNULL, cleanup_kc=True)
        except (CellExecutionError, RuntimeError, psutil.Error) as error:  # the last two if the kernel has died
            reason = f"{error.ename}: {error.evalue}" if isinstance(error, CellExecutionError) else error
            raise ChildProcessError(f"{name} failed, so no figures were written. {reason}") from None
        stored.tidy(notebook)
        if changed := parameters.changed(name, settings):
            title, _, introduction = notebook.cells[0].source.partition("\n")
            notebook.cells[0].source = f"{title}\n\n> **{stored.notice(changed)}**\n{introduction}"
        # A run that continues from an earlier one has named its files after its part, and so replaces none of that.
        part = next((self._scratch / RESULTS).glob(f"custom_{name[:2]}_part[0-9]*"), None)
        stem = name.replace("_", f"_{part.name.split('_')[2]}_", 1) if part else name
        nbformat.write(notebook, self._scratch / RESULTS / f"{'custom_' if changed else ''}{stem}.ipynb")

    def stop(self) -> None:
        """End the kernels that still run, which would otherwise compute on."""
        self._stopped = True
        for process in list(self._kernels):
            with contextlib.suppress(psutil.NoSuchProcess):
                process.kill()


def _with_parameters(name: str, settings: Mapping[str, Any]) -> nbformat.NotebookNode:
    """The stored notebook, with a cell of the settings where papermill would put it."""
    notebook = nbformat.read(stored.notebook_folder() / f"{name}.ipynb", 4)
    (place,) = (i for i, cell in enumerate(notebook.cells) if "parameters" in cell.metadata.get("tags", ()))
    source = "\n".join(["# Parameters", *(f"{key} = {value!r}" for key, value in settings.items())])
    cell = nbformat.v4.new_code_cell(source, id="injected", metadata={"tags": ["injected-parameters"]})
    notebook.cells.insert(place + 1, cell)
    return notebook
