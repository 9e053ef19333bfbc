"""The table u[time, point] in formats that other programs read. Each file says which axis is which."""

from collections.abc import Callable
from importlib import metadata
from pathlib import Path
from typing import IO, Any, NamedTuple

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array
from gfemcore.optional import require

from .replacing import file_path, saving

BURGERS, ANY_FLUX = "u_t + u u_x = nu u_xx + source", "u_t + flux(u)_x = nu u_xx + source"


class Table(NamedTuple):
    x: Array
    t: Array
    u: Array


Writer = Callable[[IO[bytes], Table, dict[str, Any]], None]


def writer_for(path: Any) -> tuple[Path, Writer]:
    target = file_path(path)
    if target.suffix.lower() not in _WRITERS:
        raise InputError(f"path must end in .csv, .npz, .mat or .h5, which chooses the format, not be '{target}'")
    if (writer := _WRITERS[target.suffix.lower()]) is _h5:
        require("h5py", f"path '{target}' names an HDF5 file, which unlike .csv, .npz and .mat")
    return target, writer


def export(path: Any, table: Table, facts: dict[str, Any]) -> None:
    """`facts` are numbers and texts that say where the table comes from."""
    target, writer = writer_for(path)
    with saving(target) as file:
        writer(file, table, {"axes": "t,x", "program": program(), **facts})


def program() -> str:
    return f"gfemcore {metadata.version('gfemcore')}"


def label_axes(dataset: Any, scales: dict[str, Any]) -> None:
    """Name the axes of an HDF5 table, and attach the arrays of their values."""
    for axis, (label, scale) in zip(dataset.dims, scales.items()):
        axis.label = label
        scale.make_scale(label)
        axis.attach_scale(scale)


def _csv(file: IO[bytes], table: Table, _facts: dict[str, Any]) -> None:
    """A header and numbers, and nothing else, so that every program reads it as it is."""
    file.write(b"t,x,u\n")
    points = list(map(repr, table.x.tolist()))
    for t, row in zip(table.t.tolist(), table.u):
        file.write("".join(f"{t!r},{x},{u!r}\n" for x, u in zip(points, row.tolist())).encode())


def _npz(file: IO[bytes], table: Table, facts: dict[str, Any]) -> None:
    np.savez(file, x=table.x, t=table.t, u=table.u, **facts)


def _mat(file: IO[bytes], table: Table, facts: dict[str, Any]) -> None:
    from scipy.io import savemat

    savemat(file, {"x": table.x[None, :], "t": table.t[:, None], "u": table.u, **facts})


def _h5(file: IO[bytes], table: Table, facts: dict[str, Any]) -> None:
    import h5py

    with h5py.File(file, "w") as root:
        root.attrs.update(facts)
        root["x"], root["t"], root["u"] = table.x, table.t, table.u
        label_axes(root["u"], {"t": root["t"], "x": root["x"]})


_WRITERS: dict[str, Writer] = {".csv": _csv, ".npz": _npz, ".mat": _mat, ".h5": _h5, ".hdf5": _h5}
