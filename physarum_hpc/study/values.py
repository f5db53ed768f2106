"""The kinds of value that settings hold, and how each is read from text."""

import math
import re
from contextlib import suppress
from decimal import Decimal
from os import PathLike
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import AfterValidator, BeforeValidator, Field, PlainSerializer, PlainValidator, ValidationInfo

SLURM_TIME = re.compile(r"(?:(\d+)-)?(\d+)(?::([0-5]?\d))?(?::([0-5]?\d))?")


def whole(value: Any) -> Any:
    """Read text such as `5e3` as a whole number."""
    if isinstance(value, str) and re.fullmatch(r"[-+]?\d{1,30}(\.\d*)?([eE]\+?\d{1,2})?", value.strip()):
        number = Decimal(value)
        return int(number) if number == int(number) else value
    return value


def seconds(value: Any) -> Any:
    """Reads M:S, H:M:S, D-H, D-H:M and D-H:M:S as SLURM does. A plain number is seconds."""
    if not isinstance(value, str) or not re.search(r":|\d-", value):
        return value
    match = SLURM_TIME.fullmatch(value.strip())
    if not match:
        raise ValueError(f"{value!r} is neither seconds nor a time such as 30:00, 12:00:00 or 1-12:00:00")
    days, first, second, third = (int(part or 0) for part in match.groups())
    if match[1] is None and match[4] is None:
        return 60 * first + second
    return 3600 * (24 * days + first) + 60 * second + third


def _positive_or(word: str, meaning: str, unit: str = "") -> BeforeValidator:
    def read(value: Any) -> Any:
        text = str(value).strip().casefold()
        with suppress(ValueError):
            if text == word or 0 < (number := float(text.removesuffix(unit))) < math.inf:
                return word if text == word else number
        hint = "; write a decimal point" if re.fullmatch(r"\d+,\d+", text) else ""
        raise ValueError(f"must be {meaning}, or `{word}`, not {value!r}{hint}")

    return BeforeValidator(read)


def _checked_bounds(bounds: tuple[float, float, float, float]) -> tuple[float, float, float, float]:
    west, south, east, north = bounds
    if not (-90 <= south < north <= 90 and west != east and max(abs(west), abs(east)) <= 360):
        raise ValueError("must be [west, south, east, north], in degrees")
    return bounds


def _beside_study(path: Path, info: ValidationInfo) -> Path:
    folder = (info.context or {}).get("folder")
    return path if folder is None else (folder / Path(str(path).replace("\\", "/")).expanduser()).resolve()


def _world_map_or_file(value: Any, info: ValidationInfo) -> str | Path:
    if not isinstance(value, str | PathLike):
        raise ValueError(f"must be a file name, or {' or '.join(WORLD_MAPS)}, not {value!r}")
    name = value.strip().casefold() if isinstance(value, str) else None
    return name if name in WORLD_MAPS else _beside_study(Path(value), info)


def _known_encoding(name: str) -> str:
    try:
        "a".encode(name)
    except LookupError:
        raise ValueError(f"{name!r} is not a known encoding; try utf-8, cp1252 or shift-jis") from None
    return name


def plain_name(name: str) -> str:
    if not re.fullmatch(r"\w[\w-]{0,59}", name):
        raise ValueError("a name has up to 60 letters, digits, _ and -, and starts with no -")
    return name


Name = Annotated[str, AfterValidator(plain_name)]  # fit for a dotted key and for a file
Whole = Annotated[int, BeforeValidator(whole)]
Count = Annotated[Whole, Field(ge=1)]
Seed = Annotated[Whole, Field(ge=0, lt=2**64)]
Positive = Annotated[float, Field(gt=0)]
NotNegative = Annotated[float, Field(ge=0)]
Duration = Annotated[float, BeforeValidator(seconds), Field(ge=0)]
Bounds = Annotated[tuple[float, float, float, float], AfterValidator(_checked_bounds)]
Spacing = Annotated[float | Literal["auto"], _positive_or("auto", "kilometres above 0", "km")]
Price = Annotated[float | Literal["forbidden"], _positive_or("forbidden", "a factor above 0")]
File = Annotated[Path, AfterValidator(_beside_study)]
WORLD_MAPS = ("gshhg", "gshhg-full")


def _as_text(value: object) -> str:  # pydantic 2.6 cannot take `str` itself
    return str(value)


Land = Annotated[Literal["gshhg", "gshhg-full"] | Path, PlainValidator(_world_map_or_file), PlainSerializer(_as_text)]
Encoding = Annotated[str, AfterValidator(_known_encoding)]
