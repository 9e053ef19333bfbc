"""Reading an .npz archive that may be damaged or foreign, without ever unpacking more than is asked for."""

import math
import zipfile
from typing import Any

import numpy as np
from numpy.lib import format as npy

from gfemcore.numerics.arrays import Array

MAX_DEFLATE_RATIO = 1032  # no deflated stream unpacks to more than this many times its size
_HEADER_READERS = {(1, 0): npy.read_array_header_1_0, (2, 0): npy.read_array_header_2_0}


class Archive:
    """Its methods raise ValueError, or whatever zipfile and NumPy do, if the file is not as it should be."""

    def __init__(self, zipped: zipfile.ZipFile, file_bytes: int) -> None:
        self._zipped, self._file_bytes = zipped, file_bytes

    def names(self) -> list[str]:
        return [name.removesuffix(".npy") for name in self._zipped.namelist() if name.endswith(".npy")]

    def peek(self, name: str) -> tuple[tuple[int, ...], Any]:
        """The shape and the type of an array."""
        with self._zipped.open(f"{name}.npy") as stream:
            shape, _, dtype = _HEADER_READERS[npy.read_magic(stream)](stream)
        return shape, dtype

    def unpacked_bytes(self, name: str | None = None) -> int:
        """The unpacked size of one array, or of all."""
        members = [self._zipped.getinfo(f"{name}.npy")] if name else self._zipped.infolist()
        return sum(member.file_size for member in members)

    def read(self, name: str, most: float = math.inf) -> Array:
        """An array of at `most` so many values. Its own header is checked against the archive's before it is read."""
        member = self._zipped.getinfo(f"{name}.npy")
        with self._zipped.open(member) as stream:
            shape, _, dtype = _HEADER_READERS[npy.read_magic(stream)](stream)
            claimed = stream.tell() + math.prod(shape) * dtype.itemsize
            if claimed != member.file_size or claimed > MAX_DEFLATE_RATIO * self._file_bytes:
                raise ValueError(f"the array {name} claims {claimed:,} bytes, which are not there")
            if math.prod(shape) > most:
                raise ValueError(f"the array {name} is longer than the rest of the file allows")
            stream.seek(0)
            return npy.read_array(stream, allow_pickle=False)

    def parts(self, name: str, lengths: Any, columns: int = 1) -> list[Array]:
        """An array of finite numbers that holds parts of these lengths, one after another."""
        array = self.read(name, most=columns * sum(lengths))
        if len(array) != sum(lengths) or not np.isfinite(array).all():
            raise ValueError(f"the array {name} does not match the header")
        return np.split(array, np.cumsum(lengths, dtype=int))[:-1]
