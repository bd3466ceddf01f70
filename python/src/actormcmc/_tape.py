"""Records arithmetic on single numbers as a tape, which the tool compiles with its gradient and runs in vector lanes.

A value is a plain number or an Entry. What the numbers and the entries' ranges decide is worked out here, and not recorded. That
removes most of a library's checks on its arguments, which would hide from the tool that a density is concave or hierarchical.
"""
import array
import json
import math
import sys
from typing import Any

import numpy

# Recording this many takes some seconds.
MAX_ENTRIES = 2_000_000

# The lower end of a range that is above 0. A value that underflows is so far out that no check on it matters.
TINY = sys.float_info.min

Range = tuple[float, float]
ANY: Range = (-math.inf, math.inf)

# The tool's functions of one number, each with its range.
RANGES: dict[str, Range] = {
    "Abs": (0, math.inf), "Cos": (-1, 1), "Detach": ANY, "Exp": (TINY, math.inf), "ExpM1": (-1, math.inf), "Floor": ANY,
    "Log": ANY, "Log1P": ANY, "LogAbsGamma": ANY, "LogGamma": ANY, "Logistic": (TINY, 1), "NormalCdf": (0, 1),
    "NormalLogCdf": (-math.inf, 0), "Sin": (-1, 1), "Sqrt": (0, math.inf), "Tanh": (-1, 1),
}


class Untranslatable(Exception):
    """Its text ends a sentence that begins with "since"."""


class Tape:
    def __init__(self, bounds: list[Range]) -> None:
        """Each parameter lies strictly between its bounds."""
        self.count = len(bounds)
        self.point = [Entry(self, place, (_just_inside(lower, upper), _just_inside(upper, lower)))
                      for place, (lower, upper) in enumerate(bounds)]

        # Each operation, with its number of operands, has a place in this dict.
        self.operations: dict[tuple[str, int], int] = {}
        self.entries = array.array("i")
        self.constants = array.array("d")

    def record(self, operation: str, operands: tuple[Any, ...], range: Range = ANY, is_mask: bool = False) -> "Entry":
        if self.count >= MAX_ENTRIES:
            raise Untranslatable(f"one evaluation takes over {MAX_ENTRIES:,} operations")
        self.entries.append(self.operations.setdefault((operation, len(operands)), len(self.operations)))
        self.entries.extend([self.operand(each) for each in operands])
        self.count += 1
        return Entry(self, self.count - 1, range if range[0] <= range[1] else ANY, is_mask)

    def operand(self, value: Any) -> int:
        """The place of an entry, or the complement of a constant's."""
        if isinstance(value, Entry):
            return value.place
        self.constants.append(value)
        return -len(self.constants)

    def to_bytes(self, outputs: list[Any]) -> bytes:
        """The form that the tool's TapeFile describes."""
        places = array.array("i", [self.operand(number(value)) for value in outputs])
        head = {"operations": [{"name": name, "arity": arity} for name, arity in self.operations],
                "constants": len(self.constants), "outputs": len(places)}
        return json.dumps(head).encode() + b"\n" + self.constants.tobytes() + places.tobytes() + self.entries.tobytes()


class Entry:
    """A value that depends on the parameters. Its operators let NumPy sum and multiply arrays of them."""

    __slots__ = ("tape", "place", "range", "is_mask")

    def __init__(self, tape: Tape, place: int, range: Range, is_mask: bool = False) -> None:
        self.tape = tape
        self.place = place
        self.range = range
        self.is_mask = is_mask

    def __add__(self, other: Any) -> Any:
        return add(self, unwrapped(other))

    def __mul__(self, other: Any) -> Any:
        return multiply(self, other)

    def __bool__(self) -> bool:
        raise Untranslatable("its flow depends on a parameter")

    __radd__ = __add__
    __rmul__ = __mul__


def unwrapped(value: Any) -> Any:
    return value[()] if isinstance(value, numpy.ndarray) else value


def number(value: Any) -> Any:
    """A truth value counts as 0 or 1."""
    if isinstance(value, Entry):
        return select(value, 1.0, 0.0) if value.is_mask else value
    return float(value)


def truth(value: Any) -> Any:
    if isinstance(value, Entry):
        return value if value.is_mask else negation(equal(value, 0))
    return bool(value)


def add(a: Any, b: Any) -> Any:
    a, b = _constant_first(number(a), number(b))
    if not isinstance(b, Entry):
        return a + b
    if _is(a, 0):
        return b
    return b.tape.record("Add", (a, b), (_range(a)[0] + b.range[0], _range(a)[1] + b.range[1]))


def subtract(a: Any, b: Any) -> Any:
    a, b = number(a), number(b)
    if not isinstance(b, Entry):
        return add(a, -b)
    return b.tape.record("Subtract", (a, b), (_range(a)[0] - b.range[1], _range(a)[1] - b.range[0]))


def multiply(a: Any, b: Any) -> Any:
    """0 times an entry is 0, so a design matrix's zeros cost nothing."""
    a, b = _constant_first(number(a), number(b))
    if not isinstance(b, Entry):
        return a * b
    if _is(a, 0) or _is(a, 1):
        return b if a == 1 else 0.0
    if _is(a, -1):
        return b.tape.record("Negate", (b,), (-b.range[1], -b.range[0]))
    return b.tape.record("Multiply", (a, b), (max(0, _product_range(a, b)[0]), math.inf) if a is b else _product_range(a, b))


def divide(a: Any, b: Any) -> Any:
    a, b = number(a), number(b)
    if not isinstance(b, Entry):
        return multiply(a, float(numpy.float64(1) / b))
    return b.tape.record("Divide", (a, b), _product_range(a, b))


def power(a: Any, b: Any) -> Any:
    a, b = number(a), number(b)
    if _is(b, 2) or _is(b, 1):
        return multiply(a, a) if b == 2 else a
    if not isinstance(a, Entry) and not isinstance(b, Entry):
        return float(numpy.float64(a) ** b)
    return binary("Pow", a, b, (TINY, math.inf) if _range(a)[0] > 0 else ANY)


def unary(operation: str, x: Entry) -> Entry:
    x = number(x)
    keeps_sign = operation in ("Abs", "Sqrt") and x.range[0] > 0
    return x.tape.record(operation, (x,), (TINY, math.inf) if keeps_sign else RANGES[operation])


def binary(operation: str, a: Any, b: Any, range: Range = ANY, is_mask: bool = False) -> Entry:
    """One of the two must be an entry."""
    tape: Tape = (a if isinstance(a, Entry) else b).tape
    return tape.record(operation, (a, b), range, is_mask)


def larger(a: Any, b: Any) -> Any:
    return _extreme("Max", max, number(a), number(b))


def smaller(a: Any, b: Any) -> Any:
    return _extreme("Min", min, number(a), number(b))


def less(a: Any, b: Any) -> Any:
    a, b = number(a), number(b)
    is_sure = _range(a)[1] < _range(b)[0]
    return is_sure if is_sure or not _range(a)[0] < _range(b)[1] else binary("Less", a, b, is_mask=True)


def at_most(a: Any, b: Any) -> Any:
    a, b = number(a), number(b)
    is_sure = _range(a)[1] <= _range(b)[0]
    return is_sure if is_sure or not _range(a)[0] <= _range(b)[1] else binary("LessOrEqual", a, b, is_mask=True)


def equal(a: Any, b: Any) -> Any:
    a, b = _constant_first(number(a), number(b))
    if not isinstance(b, Entry):
        return a == b
    return _range(a)[0] <= b.range[1] and b.range[0] <= _range(a)[1] and binary("Equal", a, b, is_mask=True)


def both(a: Any, b: Any) -> Any:
    a, b = _constant_first(truth(a), truth(b))
    return binary("And", a, b, is_mask=True) if isinstance(a, Entry) else b if a else False


def either(a: Any, b: Any) -> Any:
    a, b = _constant_first(truth(a), truth(b))
    return binary("Or", a, b, is_mask=True) if isinstance(a, Entry) else True if a else b


def negation(a: Any) -> Any:
    a = truth(a)
    return a.tape.record("Not", (a,), is_mask=True) if isinstance(a, Entry) else not a


def select(condition: Any, when_true: Any, when_false: Any) -> Any:
    condition = truth(condition)
    if not isinstance(condition, Entry):
        return when_true if condition else when_false
    a, b = number(when_true), number(when_false)
    return condition.tape.record("Select", (condition, a, b), (min(_range(a)[0], _range(b)[0]), max(_range(a)[1], _range(b)[1])))


def _just_inside(bound: float, other: float) -> float:
    return math.nextafter(bound, other) if math.isfinite(bound) else bound


def _extreme(operation: str, choose: Any, a: Any, b: Any) -> Any:
    if not isinstance(a, Entry) and not isinstance(b, Entry):
        return choose(a, b)
    return binary(operation, a, b, (choose(_range(a)[0], _range(b)[0]), choose(_range(a)[1], _range(b)[1])))


def _product_range(a: Any, b: Any) -> Range:
    """Only its sign is followed. That of a quotient is the same."""
    lowest = min(_range(a)[0], _range(b)[0])
    return (TINY, math.inf) if lowest > 0 else (0, math.inf) if lowest == 0 else ANY


def _range(value: Any) -> Range:
    return value.range if isinstance(value, Entry) else (value, value)


def _is(value: Any, constant: float) -> bool:
    return not isinstance(value, Entry) and bool(value == constant)


def _constant_first(a: Any, b: Any) -> tuple[Any, Any]:
    return (b, a) if isinstance(a, Entry) and not isinstance(b, Entry) else (a, b)
