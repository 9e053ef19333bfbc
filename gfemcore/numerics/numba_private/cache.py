"""Numba's cache on disk, made to hold no stale code and never to fail a solve.

With `cache=True`, Numba overlooks an edit in another file, and raises if its files are damaged or the disk is full.
"""

import contextlib
from collections.abc import Callable
from pathlib import Path
from typing import Any

from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys


def attach(dispatcher: Any, version: str, before_compiling: Callable[[], None]) -> bool:
    """Keep its machine code for later processes that ask for the same `version`. False if there is nowhere to write."""
    try:
        dispatcher._cache = cache = _Cache(dispatcher.py_func, version, before_compiling)
    except RuntimeError:
        return False
    if dispatcher.stats.cache_path != cache.cache_path:
        raise AttributeError("the dispatcher ignores its cache")
    return True


class _Cache(FunctionCache):
    """What cannot be read is compiled again, and what cannot be written is lost."""

    def __init__(self, function: Callable[..., Any], version: str, before_compiling: Callable[[], None]) -> None:
        function.__qualname__ = f"{function.__name__}__{version}"  # Numba names its cache files after this
        super().__init__(function)
        self.function, self.before_compiling = function, before_compiling

    def load_overload(self, signature: Any, context: Any) -> Any:
        code = None
        try:
            # Should Numba stop naming its files in that way, nothing would tell the versions apart. Then none is read.
            if any(self.function.__qualname__ in path.name for path in self.files()):
                rtsys.initialize(context)  # Numba's own method loads all that compiling needs too, for 0.3 s
                code = self._load_overload(signature, context)  # type: ignore[attr-defined]
        except Exception:  # a damaged file can show as nearly any error
            with contextlib.suppress(Exception):
                self.flush()
        if code is None:
            self.before_compiling()
        return code

    def save_overload(self, signature: Any, code: Any) -> None:
        with contextlib.suppress(Exception):
            for path in self.files():
                if self.function.__qualname__ not in path.name:  # it is of another version
                    path.unlink(missing_ok=True)
            super().save_overload(signature, code)

    def files(self) -> list[Path]:
        """Those of this function, in any version."""
        module = Path(self.function.__code__.co_filename).stem
        return list(Path(self.cache_path).glob(f"{module}.{self.function.__name__}__*.nb[ic]"))
