"""The table u[time, point] in formats that other programs read. Each file says which axis is which."""

from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import IO, Any

import numpy as np

from ..errors import InputError
from .arranging import Grid
from .replacing import file_path, saving

EQUATION = "u_t + u u_x = nu u_xx + source"
Writer = Callable[[IO[bytes], Grid, dict[str, Any]], None]


def writer_for(path: Any) -> tuple[Path, Writer]:
    target = file_path(path)
    if target.suffix.lower() not in _WRITERS:
        raise InputError(f"path must end in .csv, .npz, .mat or .h5, which chooses the format, not be '{target}'")
    return target, _WRITERS[target.suffix.lower()]


def export(path: Any, grid: Grid, facts: dict[str, Any]) -> None:
    """`facts` are numbers and texts that say where the table comes from."""
    target, writer = writer_for(path)
    with saving(target) as file:
        writer(file, grid, {"axes": "t,x", **origin(), **facts})


def origin() -> dict[str, str]:
    return {"equation": EQUATION, "program": f"gfemcore {metadata.version('gfemcore')}"}


def label_axes(table: Any, scales: dict[str, Any]) -> None:
    """Name the axes of an HDF5 table, and attach the arrays of their values where there are any."""
    for axis, (label, scale) in zip(table.dims, scales.items()):
        axis.label = label
        if scale is not None:
            scale.make_scale(label)
            axis.attach_scale(scale)


def _csv(file: IO[bytes], grid: Grid, _facts: dict[str, Any]) -> None:
    """A header and numbers, and nothing else, so that every program reads it as it is."""
    file.write(b"t,x,u\n")
    points = list(map(repr, grid.x.tolist()))
    for t, row in zip(grid.t.tolist(), grid.u):
        file.write("".join(f"{t!r},{x},{u!r}\n" for x, u in zip(points, row.tolist())).encode())


def _npz(file: IO[bytes], grid: Grid, facts: dict[str, Any]) -> None:
    np.savez(file, x=grid.x, t=grid.t, u=grid.u, **facts)


def _mat(file: IO[bytes], grid: Grid, facts: dict[str, Any]) -> None:
    from scipy.io import savemat

    savemat(file, {"x": grid.x[None, :], "t": grid.t[:, None], "u": grid.u, **facts})


def _h5(file: IO[bytes], grid: Grid, facts: dict[str, Any]) -> None:
    import h5py

    with h5py.File(file, "w") as root:
        root.attrs.update(facts)
        root["x"], root["t"], root["u"] = grid.x, grid.t, grid.u
        label_axes(root["u"], {"t": root["t"], "x": root["x"]})


_WRITERS: dict[str, Writer] = {".csv": _csv, ".npz": _npz, ".mat": _mat, ".h5": _h5, ".hdf5": _h5}
