"""Reading a Matplotlib style file. Matplotlib only logs what is wrong with one; we want to stop."""

import contextlib
import logging
from pathlib import Path
from typing import Any

from gfemcore.errors import InputError

from . import readers

NARROWEST, WIDEST = 3, 20  # of a figure, in inches


def readable_style(value: Any, name: str) -> Path:
    path = readers.file(value, name)
    settings_in(path, name)
    return path


def settings_in(path: Path, name: str) -> dict[str, Any]:
    """The settings that the file makes. `name` is that of the argument, for messages."""
    import matplotlib  # here, so that the command need not wait for it when there is no style

    def refuse(record: logging.LogRecord) -> bool:
        if record.levelno >= logging.WARNING:
            raise ValueError(record.getMessage())
        return True

    log = logging.getLogger("matplotlib")
    log.addFilter(refuse)
    try:
        found = matplotlib.rc_params_from_file(path.absolute(), use_default_template=False)
    except (ValueError, OSError) as error:
        reason = str(error).strip().splitlines()[0]
        raise InputError(
            f"{name} must be a Matplotlib style file, with lines such as 'font.size: 10'. {reason}"
        ) from None
    finally:
        log.removeFilter(refuse)
    settings = {str(key): value for key, value in found.items()}
    if settings.get("text.usetex"):
        raise InputError(f"{name} sets text.usetex, but our labels are not TeX. Name your font in font.family")
    if not NARROWEST <= (width := settings.get("figure.figsize", [NARROWEST])[0]) <= WIDEST:
        raise InputError(f"{name} makes figures {width:g} inches wide: choose from {NARROWEST} to {WIDEST}")
    if any(key.startswith("font.") for key in settings):
        settings["font.family"] = _installed_families(settings, name)
    return settings


def _installed_families(settings: dict[str, Any], name: str) -> list[str]:
    import matplotlib.style
    from matplotlib import font_manager

    found = []
    with matplotlib.style.context(["default", {key: settings[key] for key in settings if key.startswith("font.")}]):
        families = matplotlib.rcParams["font.family"]
        for family in families:
            with contextlib.suppress(ValueError):
                font_manager.findfont(font_manager.FontProperties(family=[family]), fallback_to_default=False)
                found.append(family)
    if not found:
        wanted = [font for family in families for font in settings.get(f"font.{family}", [family])]
        raise InputError(
            f"{name} asks for the font {' or '.join(wanted)}, which Matplotlib does not find here. "
            "It always has DejaVu Serif and STIXGeneral"
        )
    return found
