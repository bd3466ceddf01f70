"""Arrays, and the names that the tool gives their elements."""
import itertools
import operator
from collections.abc import Mapping
from typing import Any

from ._errors import InputError

# The length of each axis, by an array's name. A single number has none.
Shapes = dict[str, list[int]]


def axes(name: str, shape: Any) -> list[int]:
    """Reads a size or a shape as the user gave it."""
    if shape is None:
        return []
    try:
        return [operator.index(length) for length in (shape if isinstance(shape, (tuple, list)) else [shape])]
    except TypeError:
        raise InputError(f"The size of {name!r} must be a whole number, not {shape!r}.") from None


def elements(shapes: Mapping[str, list[int]]) -> list[str]:
    """The names of the arrays' elements, from 1 and in NumPy's order."""
    return [f"{name}[{','.join(map(str, place))}]" if place else name
            for name, shape in shapes.items() for place in itertools.product(*(range(1, length + 1) for length in shape))]


def ranges(shapes: Mapping[str, list[int]]) -> list[str]:
    """The same in the TOML file's short form, such as S[1:2,1:3]."""
    return [f"{name}[{','.join(f'1:{length}' for length in shape)}]" if shape else name
            for name, shape in shapes.items() if 0 not in shape]
