"""Libraries that only some files need, and that may not be installed."""

import importlib
from typing import Any

from .errors import InputError


def require(module_name: str, purpose: str) -> Any:
    """The module. If it is not there, the error says that `purpose`, such as "a data set", needs it."""
    try:
        return importlib.import_module(module_name)
    except ImportError as error:
        raise InputError(
            f"{purpose} needs {module_name}, which cannot be imported: run pip install {module_name}, "
            "on an older Python if this one has no build of it yet"
        ) from error
