"""Writes the little TOML that a model's file needs."""
import re
from collections.abc import Iterable, Mapping
from typing import Any

from ._errors import InputError


def table(settings: Mapping[str, Any]) -> str:
    """A line for each setting that is not None."""
    return "".join(f"{key} = {_value(key, value)}\n" for key, value in settings.items() if value is not None)


def tables(name: str, each: Iterable[Mapping[str, Any]]) -> str:
    return "".join(f"\n[[{name}]]\n{table(settings)}" for settings in each)


def _value(key: str, value: Any) -> str:
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays.
        value = value.tolist()
    if isinstance(value, str):
        return '"' + re.sub(r'["\\\x00-\x1f\x7f]', lambda match: f"\\u{ord(match[0]):04x}", value) + '"'
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, (int, float)):
        return repr(value)
    if isinstance(value, (list, tuple)):
        return "[" + ", ".join(_value(key, element) for element in value) + "]"
    raise InputError(f"{key} must be a number, a text or a list of them, not {value!r}.")
