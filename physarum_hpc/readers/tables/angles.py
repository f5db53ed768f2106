"""Longitudes and latitudes with minutes, seconds or a hemisphere."""

import re

from ...errors import InputError

PART = r"(\d+(?:[.,]\d+)?)"
ANGLE = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[-+−])?{PART}"
    rf"(?:\s*(?:[°º˚d:]|deg|\s|-(?=\d))\s*(?:{PART}(?:\s*(?:['′’m:]|\s|-(?=\d))\s*(?:{PART}\s*(?:[\"″”]|''|′′|’’|(?<=\d)s)?)?)?)?)?"
    r"\s*(?P<after>[NSEWnsew])?"
)
HEMISPHERES = {"latitude": "NS", "y": "NS", "longitude": "EW", "x": "EW"}


def is_titled_negative(title: str, role: str) -> bool:
    """Whether a title such as `Longitude (°W)` says that its numbers count to the west, or to the south."""
    first, *others = re.findall(r"[a-z]+\d*", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", title).casefold()) or [""]
    words = {first if len(first) > 1 else "", *others}  # in `s_lat` the letter may mean a source
    positive, negative = (
        ({"e", "east"}, {"w", "west"}) if "W" in HEMISPHERES[role] else ({"n", "north"}, {"s", "south"})
    )
    explains_signs = words & {*positive, "neg", "negative", "minus"} or re.search(r"[(\[].*[-−]", title)
    return bool(words & negative) and not explains_signs and not {"d", "m", "s"} <= words


def is_marked_as_angle(text: str) -> bool:
    return bool(re.search(r"[°º˚]|\d:\d|\d\s*[NSEW](?![-+]?\d)|(?<![\d.])[NSEW]\s*\d", text))


def parse_angle(text: str, place: str, role: str) -> float | None:
    """Return an angle in degrees, or None if the text is not written as an angle."""
    match = ANGLE.fullmatch(text.strip())
    if not match or (match["before"] and match["after"]) or (role in ("x", "y") and not is_marked_as_angle(text)):
        return None
    parts = [float(part.replace(",", ".")) for part in match.groups()[2:5] if part]
    hemisphere = (match["before"] or match["after"] or "").upper()
    is_negative = match["sign"] in ("-", "−")
    has_bad_parts = max(parts[1:], default=0) > 60 or any(part % 1 for part in parts[:-1])
    if has_bad_parts or (is_negative and hemisphere in ("N", "E")):
        return None
    if hemisphere not in HEMISPHERES[role]:
        raise InputError(f"{place}: {text.strip()!r} is no {role}; are the columns swapped?")
    degrees = sum(part / 60**power for power, part in enumerate(parts))
    return -degrees if is_negative or hemisphere in ("S", "W") else degrees
