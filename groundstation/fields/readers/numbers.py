"""Numbers and angles as people type them."""

from __future__ import annotations

import math
import re
import unicodedata

_PART = r"(\d+(?:\.\d+)?)"
_DEGREES = re.compile(
    rf"([NSEW]?)\s*([-+]?){_PART}\s*+(?:[°ºo]\s*+(?:{_PART}\s*['′’]\s*+(?:{_PART}\s*+(?:[\"”]|''|′′)?)?)?)?"
    r"\s*([NSEW]?)",
    re.IGNORECASE,
)


def number(value: object) -> float | None:
    """With a decimal point or comma. Where there are both, the first groups the thousands. None if it is no number."""
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value) if abs(value) < math.inf and abs(value) < 1e300 else None
    text = re.sub(r"(?<=\d)[ '’](?=\d{3})", "", _plain(value).lstrip("'"))
    if "," in text and "." in text:
        text = text.replace("," if text.index(",") < text.index(".") else ".", "")
    text = text.replace(",", ".")
    return number(float(text)) if re.fullmatch(r"[-+]?(\d+(\.\d*)?|\.\d+)([eE][-+]?\d+)?", text) else None


def coordinate(value: str) -> float | None:
    """A number, or degrees such as `13.16° N` and `13°09'48.6"N`."""
    if (plain := number(value)) is not None:
        return plain
    found = _DEGREES.fullmatch(_plain(value).replace(",", "."))
    if not found or not (found[1] or found[6] or re.search("[°º]", value)):
        return None
    before, sign, degrees, minutes, seconds, after = found.groups()
    if max(float(minutes or 0), float(seconds or 0)) >= 60:
        return None
    size = float(degrees) + float(minutes or 0) / 60 + float(seconds or 0) / 3600
    return -size if sign == "-" or (before or after).upper() in ("S", "W") else size


def _plain(value: object) -> str:
    return unicodedata.normalize("NFKC", str(value)).replace("−", "-").replace("–", "-").replace("\u200b", "").strip()
