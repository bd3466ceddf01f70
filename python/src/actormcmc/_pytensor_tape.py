"""Runs a PyTensor graph on arrays of a tape's entries, and so records it.

Whatever does not depend on the parameters is an ordinary array, and PyTensor computes it. So it does for the operations that only
move an array's elements about. The rest are in the two tables here, by the names of their classes.
"""
import functools
import math
from collections.abc import Callable
from typing import Any

import numpy
import pytensor
from pytensor.tensor.random.type import RandomType

from . import _tape
from ._tape import Entry, Untranslatable, add, at_most, divide, equal, less, multiply, select, subtract, unary

ROOT_2 = math.sqrt(2)

# These call their functions only if some operand is an entry.
SCALARS: dict[str, Callable[..., Any]] = {
    **{theirs: functools.partial(unary, ours) for theirs, ours in {
        "Abs": "Abs", "Cos": "Cos", "Exp": "Exp", "Expm1": "ExpM1", "Floor": "Floor", "Log": "Log", "Log1p": "Log1P",
        "Sigmoid": "Logistic", "Sin": "Sin", "Sqrt": "Sqrt", "Tanh": "Tanh"}.items()},
    "Add": lambda *terms: functools.reduce(add, terms),
    "Mul": lambda *factors: functools.reduce(multiply, factors),
    "Sub": subtract,
    "TrueDiv": divide,
    "Pow": _tape.power,
    "Neg": lambda x: multiply(-1, x),
    "Sqr": lambda x: multiply(x, x),
    "Reciprocal": lambda x: divide(1, x),
    "Log10": lambda x: divide(unary("Log", x), math.log(10)),
    "Log2": lambda x: divide(unary("Log", x), math.log(2)),
    "Log1mexp": lambda x: select(less(x, -math.log(2)), unary("Log1P", multiply(-1, unary("Exp", x))),
                                 unary("Log", multiply(-1, unary("ExpM1", x)))),
    "Softplus": lambda x: _tape.binary("LogSumExp", 0.0, _tape.number(x), (_tape.TINY, math.inf)),
    "GammaLn": lambda x: unary("LogGamma" if x.range[0] > 0 else "LogAbsGamma", x),
    "Erf": lambda x: subtract(multiply(2, unary("NormalCdf", multiply(ROOT_2, x))), 1),
    "Erfc": lambda x: multiply(2, unary("NormalCdf", multiply(-ROOT_2, x))),
    "Erfcx": lambda x: multiply(2, unary("Exp", add(multiply(x, x), unary("NormalLogCdf", multiply(-ROOT_2, x))))),
    "Tan": lambda x: divide(unary("Sin", x), unary("Cos", x)),
    "ArcTan": lambda x: _tape.binary("Atan2", _tape.number(x), 1.0),
    "ArcTan2": lambda y, x: _tape.binary("Atan2", _tape.number(y), _tape.number(x)),
    "Maximum": _tape.larger,
    "Minimum": _tape.smaller,
    "ScalarMaximum": _tape.larger,
    "ScalarMinimum": _tape.smaller,
    "Clip": lambda x, lower, upper: select(less(x, lower), lower, select(less(upper, x), upper, x)),
    "Sign": lambda x: subtract(less(0, x), less(x, 0)),
    "Switch": select,
    "LT": less,
    "LE": at_most,
    "GT": lambda a, b: less(b, a),
    "GE": lambda a, b: at_most(b, a),
    "EQ": equal,
    "NEQ": lambda a, b: _tape.negation(equal(a, b)),
    "IsNan": lambda x: _tape.negation(equal(x, x)),
    "IsInf": lambda x: equal(unary("Abs", x), math.inf),
    "AND": _tape.both,
    "OR": _tape.either,
    "Invert": _tape.negation,
    "Identity": lambda x: x,
    "Second": lambda _, x: x,
    "Cast": lambda x: x,
}

# On whole numbers these work bit by bit, and a cast to them rounds.
ONLY_TO_TYPES = {"AND": "bool", "OR": "bool", "Invert": "bool", "Cast": "float"}

# PyTensor's own code for these works on any array. They are listed with how many of their first inputs may depend on the point.
MOVES = {
    **dict.fromkeys(["AdvancedSubtensor", "AdvancedSubtensor1", "DimShuffle", "ExtractDiag", "Reshape", "Shape", "Shape_i",
                     "SpecifyShape", "Split", "Subtensor", "ViewOp", "DeepCopyOp", "ZeroGrad", "DisconnectedGrad"], 1),
    **dict.fromkeys(["AdvancedIncSubtensor", "AdvancedIncSubtensor1", "IncSubtensor"], 2),
}


def record(point: Any, bounds: list[_tape.Range], outputs: list[Any]) -> bytes:
    """The tape of some arrays that are functions of one vector. Raises Untranslatable."""
    tape = _tape.Tape(bounds)
    with numpy.errstate(all="ignore"):
        arrays = _run([point], outputs, [_objects(tape.point)])
    return tape.to_bytes([value for array in arrays for value in numpy.ravel(array)])


def _run(inputs: list[Any], outputs: list[Any], arguments: list[Any]) -> list[Any]:
    values = dict(zip(inputs, arguments))

    def value_of(variable: Any) -> Any:
        if isinstance(variable.type, RandomType):
            raise Untranslatable("it draws random numbers")
        return values[variable] if variable in values else variable.data

    for node in pytensor.graph.FunctionGraph(inputs, outputs, clone=False).toposort():
        try:
            values.update(zip(node.outputs, _apply(node, [value_of(variable) for variable in node.inputs])))
        except (AttributeError, NotImplementedError, TypeError, ValueError) as error:
            raise Untranslatable(f"it uses an unusual form of {type(node.op).__name__}") from error
    return [value_of(variable) for variable in outputs]


def _apply(node: Any, operands: list[Any]) -> list[Any]:
    kinds = [each.__name__ for each in type(node.op).__mro__]
    if "OpFromGraph" in kinds:
        inputs, outputs = pytensor.graph.basic.clone(node.op.inner_inputs, node.op.inner_outputs, copy_inputs=True)
        return _run(inputs, outputs, operands)
    if not any(map(_varies, operands)):
        return _perform(node, operands)
    if kinds[0] in MOVES and not any(map(_varies, operands[MOVES[kinds[0]]:])):
        results = _move(node, operands, MOVES[kinds[0]])
    elif kinds[0] not in MOVES and (kind := next((each for each in kinds if each in TENSORS), None)):
        results = [TENSORS[kind](node, *operands)]
    else:
        raise Untranslatable(f"it uses {kinds[0]}")
    return [_settled(result, output.dtype) for result, output in zip(results, node.outputs)]


def _perform(node: Any, operands: list[Any]) -> list[Any]:
    cells: list[list[Any]] = [[None] for _ in node.outputs]
    node.op.perform(node, operands, cells)
    return [cell[0] for cell in cells]


def _move(node: Any, operands: list[Any], count: int) -> list[Any]:
    """NumPy takes an array with no axes for an object of its own when it is put into another."""
    results = _perform(node, [*map(_objects, operands[:count]), *operands[count:]])
    return results if count == 1 else [_each(_tape.unwrapped, result) for result in results]


def _varies(value: Any) -> bool:
    return isinstance(value, numpy.ndarray) and value.dtype == object


def _objects(value: Any) -> Any:
    return numpy.asarray(value, dtype=object)


def _settled(value: Any, dtype: str) -> Any:
    """An array that turns out to hold no entry becomes an ordinary one."""
    array = _objects(value)
    return array if any(isinstance(each, Entry) for each in array.flat) else array.astype(dtype)


def _scalar_function(operation: Any, dtype: str) -> Callable[..., Any]:
    name = type(operation).__name__
    if name == "Composite" and operation.nout == 1:
        return functools.partial(_composite, operation.fgraph, operation.fgraph.toposort())
    if name not in SCALARS or not dtype.startswith(ONLY_TO_TYPES.get(name, "")):
        raise Untranslatable(f"it uses {name}")
    function = SCALARS[name]

    def apply(*operands: Any) -> Any:
        if any(isinstance(each, Entry) for each in operands):
            return function(*operands)
        return operation.impl(*(numpy.array(each)[()] for each in operands))

    return apply


def _composite(graph: Any, nodes: list[Any], *operands: Any) -> Any:
    """Several scalar operations that PyTensor has fused."""
    values = dict(zip(graph.inputs, operands))
    for node in nodes:
        [output] = node.outputs
        arguments = [values[each] if each in values else each.data for each in node.inputs]
        values[output] = _scalar_function(node.op, output.dtype)(*arguments)
    return values[graph.outputs[0]]


def _each(function: Callable[..., Any], *arrays: Any) -> Any:
    return _objects(numpy.frompyfunc(function, len(arrays), 1)(*map(_objects, arrays)))


def _elemwise(node: Any, *operands: Any) -> Any:
    return _each(_scalar_function(node.op.scalar_op, node.outputs[0].dtype), *operands)


def _reduced(function: Callable[..., Any], array: Any, axis: Any) -> Any:
    """Over an axis, several, or all. They stay, with a length of 1."""
    for each in range(array.ndim) if axis is None else numpy.atleast_1d(axis):
        array = numpy.frompyfunc(function, 2, 1).reduce(array, axis=int(each), keepdims=True)
    return array


def _reduce(node: Any, array: Any) -> Any:
    function = _scalar_function(node.op.scalar_op, node.outputs[0].dtype)
    return numpy.squeeze(_reduced(function, array, node.op.axis), node.op.axis)


def _shifted_exponentials(array: Any, axis: Any) -> tuple[Any, Any, Any]:
    """The array less its largest, the exponentials of that, and their sum. The shift cancels, and so needs no derivative."""
    largest = _each(lambda x: unary("Detach", x) if isinstance(x, Entry) else x, _reduced(_tape.larger, array, axis))
    shifted = _each(subtract, array, largest)
    exponentials = _each(_scalar_function(pytensor.scalar.exp, "float64"), shifted)
    return shifted, exponentials, _reduced(add, exponentials, axis)


def _softmax(node: Any, array: Any) -> Any:
    _, exponentials, total = _shifted_exponentials(array, node.op.axis)
    return _each(divide, exponentials, total)


def _log_softmax(node: Any, array: Any) -> Any:
    shifted, _, total = _shifted_exponentials(array, node.op.axis)
    return _each(subtract, shifted, _each(_scalar_function(pytensor.scalar.log, "float64"), total))


def _cholesky(node: Any, matrix: Any) -> Any:
    """A matrix that is not positive definite gives NaN, which rejects the point."""
    matrix = matrix if node.op.lower else matrix.T
    root = _scalar_function(pytensor.scalar.sqrt, "float64")
    factor = numpy.zeros(matrix.shape, dtype=object)
    for i, j in zip(*numpy.tril_indices(len(matrix))):
        rest = subtract(matrix[i, j], numpy.dot(factor[i, :j], factor[j, :j]) if j else 0)
        factor[i, j] = root(rest) if i == j else divide(rest, factor[j, j])
    return factor if node.op.lower else factor.T


def _solve_triangular(node: Any, matrix: Any, right: Any) -> Any:
    if getattr(node.op, "trans", 0) not in (0, "N") or node.op.unit_diagonal:
        raise Untranslatable("it uses a special form of SolveTriangular")
    order = slice(None, None, 1 if node.op.lower else -1)
    matrix, solution = _objects(matrix)[order, order], _objects(right)[order].copy()
    for i in range(len(matrix)):
        known = numpy.dot(matrix[i, :i], solution[:i]) if i else 0
        solution[i] = _each(divide, _each(subtract, solution[i], known), matrix[i, i])[()]
    return solution[order]


def _blockwise(node: Any, *operands: Any) -> Any:
    """An operation on matrices, applied along the leading axes."""
    leading = node.op.batch_ndim(node)
    shape = numpy.broadcast_shapes(*(numpy.shape(each)[:leading] for each in operands))
    if len(node.outputs) > 1 or 0 in shape:
        raise Untranslatable(f"it uses {type(node.op.core_op).__name__} on a batch")
    core = node.op.core_op.make_node(*(each.type.clone(shape=each.type.shape[leading:])() for each in node.inputs))
    whole: list[Any] = [numpy.broadcast_to(each, shape + numpy.shape(each)[leading:]) for each in operands]
    results = [_objects(_apply(core, [each[(*place, ...)] for each in whole])[0]) for place in numpy.ndindex(*shape)]
    return numpy.stack(results).reshape(shape + results[0].shape)


def _checked(node: Any, value: Any, *conditions: Any) -> Any:
    if any(map(_varies, conditions)) or not numpy.all(conditions):
        raise Untranslatable("it asserts something of a parameter")
    return value


TENSORS: dict[str, Callable[..., Any]] = {
    "Elemwise": _elemwise,
    "CAReduce": _reduce,
    "Blockwise": _blockwise,
    "Softmax": _softmax,
    "LogSoftmax": _log_softmax,
    "Cholesky": _cholesky,
    "SolveTriangular": _solve_triangular,
    "CheckAndRaise": _checked,
    "Dot": lambda node, a, b: numpy.dot(_objects(a), _objects(b)),
    "CumOp": lambda node, array: array.cumsum(node.op.axis) if node.op.mode == "add" else array.cumprod(node.op.axis),
    "Join": lambda node, axis, *arrays: numpy.concatenate([_objects(array) for array in arrays], axis=int(axis)),
    "MakeVector": lambda node, *numbers: numpy.stack([_objects(each) for each in numbers]),
    "Alloc": lambda node, value, *shape: numpy.broadcast_to(value, [int(length) for length in shape]),
    "ScalarFromTensor": lambda node, value: value,
    "TensorFromScalar": lambda node, value: value,
}
