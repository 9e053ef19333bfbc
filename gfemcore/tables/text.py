"""Text as people's editors and spreadsheets save it."""

import codecs

_MARKS = {  # UTF-32 comes first, as its mark begins with that of UTF-16
    codecs.BOM_UTF32_LE: "utf-32", codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF16_LE: "utf-16", codecs.BOM_UTF16_BE: "utf-16", codecs.BOM_UTF8: "utf-8-sig",
}  # fmt: skip
# What typesetting makes of a minus: its own sign, and dashes of all lengths.
MINUS_SIGNS = "\u2212\u2010\u2011\u2012\u2013\u2014\ufe63\uff0d"


def marked_encoding(start: bytes) -> str | None:
    """The encoding that the start of a file shows, if it shows one."""
    encoding = next((name for mark, name in _MARKS.items() if start.startswith(mark)), None)
    if encoding is None and b"\0" in start.rstrip(b"\0"):  # UTF-16 with no mark: each ASCII character has a zero byte
        return "utf-16-be" if start[::2].count(0) > start[1::2].count(0) else "utf-16-le"
    return encoding
