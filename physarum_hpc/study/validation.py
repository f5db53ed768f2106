"""Turns raw data into settings, and the first validation error into a plain sentence."""

import difflib
import re
import typing
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeVar

from pydantic import ValidationError

from .document import Key, Origin
from .section import Section
from .settings import Settings

Model = TypeVar("Model", bound=Section)
# What the equations call some of the keys.
SYMBOLS = {
    **dict.fromkeys(("alpha", "α"), "noise"),
    **dict.fromkeys(("tau", "τ"), "noise_time"),
    **dict.fromkeys(("i0", "i_0"), "flow"),
    **{"n": "exponent", "m": "conductivity_exponent", "κ": "kappa", "γ": "gamma", "dt": "step"},
}


def nearest(name: str, known: Iterable[str]) -> str:
    """Return a hint about the known name that is closest to `name`, to append to an error message."""
    choices = {choice.casefold(): choice for choice in known}
    section, dot, symbol = name.casefold().rpartition(".")
    if symbol in SYMBOLS and (meant := section + dot + SYMBOLS[symbol]) in choices:
        return f"; did you mean {choices[meant]!r}?"
    close = difflib.get_close_matches(name.casefold(), choices, n=1, cutoff=0.6)
    if close:
        return f"; did you mean {choices[close[0]]!r}?"
    return f"; known: {', '.join(choices.values())}" if len(choices) <= 16 else ""


def validated(model: type[Model], data: Any, origin: Origin, folder: Path | None = None) -> Model:
    try:
        return model.model_validate(data, context={"folder": folder})
    except ValidationError as failure:
        # A misspelt key also makes the right one go missing, and the misspelling is the cause.
        error = min(failure.errors(), key=lambda error: error["type"] != "extra_forbidden")
        key = tuple(part for part in error["loc"] if not re.fullmatch(r"<.*>|\[key]", str(part)))
        raise origin.error(key, _cause(model, key, dict(error))) from None


def _cause(model: type[Section], key: Key, error: dict[str, Any]) -> str:
    kind, given = error["type"], error["input"]
    if kind == "extra_forbidden":
        sections_with_key = [name for name in Settings.model_fields if key[-1] in _keys(Settings, (name,))]
        further = ["cases"] if model is Settings and len(key) == 1 else []
        hint = nearest(str(key[-1]), [*_keys(model, key[:-1]), *further])
        misplaced = model is Settings and sections_with_key and "did you mean" not in hint
        return "unknown key" + (f"; it belongs under {sections_with_key[0]!r}" if misplaced else hint)
    if kind == "missing":
        return "is missing"
    if kind == "value_error":
        return str(error["ctx"]["error"])
    wanted = {
        "model_type": "must be a mapping of keys to values",
        "tuple_type": "must be a list",
        "float_parsing": "must be a finite number",
        "float_type": "must be a number",
        "int_parsing": "must be a whole number",
        "path_type": "must be a file name",
    }.get(kind, re.sub(r"^\w+ should", "must", error["msg"]).replace(" after validation", ""))
    if kind in ("too_long", "too_short"):
        return wanted
    hint = "; write a decimal point" if isinstance(given, str) and re.fullmatch(r"-?\d+,\d+", given) else ""
    return f"{wanted}, not {'empty' if given is None else repr(given)[:60]}{hint}"


def _keys(model: type[Section], key: Key) -> list[str]:
    for part in key:
        if part in model.model_fields:
            model = _section_in(model.model_fields[str(part)].annotation) or model
    return [field.alias or name for name, field in model.model_fields.items()]


def _section_in(annotation: Any) -> type[Section] | None:
    if typing.get_origin(annotation) is None and isinstance(annotation, type) and issubclass(annotation, Section):
        return annotation
    return next(filter(None, map(_section_in, typing.get_args(annotation))), None)
