"""What the attributes of an array mean, by the conventions of NetCDF and CF."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from gfemcore.errors import InputError
from gfemcore.numerics.arrays import Array

# What NetCDF writes where no value was given, unless the variable has a _FillValue.
_FLOAT_FILL = 9.969209968386869e36
_WHOLE_FILLS = {"i1": -127, "i2": -32767, "i4": 1 - 2**31, "i8": 2 - 2**63, "u8": 2**64 - 2}  # or else the largest
_PREFIXES = {"f|femto": 15, "p|pico": 12, "n|nano": 9, "u|\u00b5|\u03bc|micro": 6, "m|milli": 3, "centi": 2, "deci": 1}
_PER_SECOND = {f"({prefix})(s|secs?|seconds?)": 10**digits for prefix, digits in _PREFIXES.items()}
_SECONDS = {"s|secs?|seconds?": 1, "min(ute)?s?": 60, "h|hrs?|hours?": 3600, "d|days?": 86_400, "weeks?": 604_800}


def text_of(attribute: Any) -> str:
    """Libraries give the same text as bytes, as a string, or in an array of one."""
    value = np.asarray(attribute).item() if np.size(attribute) == 1 else None
    return value.decode(errors="replace") if isinstance(value, bytes) else value if isinstance(value, str) else ""


def decoded(raw: Array, attributes: Mapping[str, Any], is_netcdf: bool) -> Array:
    """The values unpacked, with NaN for those that are marked as missing or are not valid."""
    stored = raw.dtype
    if stored.kind == "i" and text_of(attributes.get("_Unsigned")).lower() == "true":
        raw = raw.view(stored.str.replace("i", "u"))

    def given(name: str) -> Array:
        """Numbers of the stored kind are taken as the stored values are."""
        numbers = np.ravel(attributes.get(name, ()))
        alike = numbers.dtype.kind == stored.kind == "f" or numbers.dtype.str[1:] == stored.str[1:]
        try:
            return numbers.astype(raw.dtype if alike else float)
        except ValueError:
            raise InputError(f'has the text "{text_of(numbers)}" as its {name}: save numbers there') from None

    scale, offset = (np.float64(np.ravel(attributes.get(*p))[0]) for p in (("scale_factor", 1), ("add_offset", 0)))
    values = raw * scale + offset
    missing = np.isin(raw, given("_FillValue")) | np.isin(raw, given("missing_value"))
    if stored.kind == "f":
        as_typed = np.ravel(attributes.get("missing_value", ())).astype(str)  # 1e20 in float32 is not 1e20 in float64
        missing |= np.isin(raw, [_FLOAT_FILL, *as_typed.astype(float)])
    elif is_netcdf and "_FillValue" not in attributes:
        missing |= raw.view(stored) == _WHOLE_FILLS.get(stored.str[1:], 256**stored.itemsize - 1)
    for name, end, beyond in (("min", 0, np.less), ("max", -1, np.greater)):
        if (key := next((key for key in ("valid_range", f"valid_{name}") if key in attributes), None)) is not None:
            unpacked = stored.kind != "f" and np.asarray(attributes[key]).dtype.kind == "f"  # as the bound's type says
            missing |= beyond(values if unpacked else raw, given(key)[end])
    return np.where(missing, np.nan, values)


def in_seconds(t: Array, attributes: Mapping[str, Any]) -> Array:
    """Times in units such as "ms", "10 ms" or "hours since 2000-01-01", from that date on. Others stay as they are."""
    units = text_of(next((attributes[name] for name in ("units", "Units", "unit", "Unit") if name in attributes), ""))
    unit, *date = re.split(r"\s+(since|after|from)\b", units.strip(" []()").lower())
    for pattern in _SECONDS | _PER_SECOND:
        if found := re.fullmatch(rf"(\d*\.?\d+(?:e[+-]?\d+)?)?\s*(?:{pattern})", unit):
            return t * float(found[1] or 1) * _SECONDS.get(pattern, 1) / _PER_SECOND.get(pattern, 1)
    if "since" in date or re.fullmatch(r".*(month|year|yr|second)s?", unit):
        raise InputError(f'has its times in "{units}", which we cannot turn into seconds: pass t= their values')
    return t
