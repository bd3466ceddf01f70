"""What ArviZ shows beside the draws. It is stored with the model, in a form that holds no code."""
import json
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from ._errors import InputError
from ._shapes import Shapes

FILE = "actormcmc_labels.npz"

# Stan's convention: y_rep is a replicate of the observed y.
PREDICTION_SUFFIX = "_rep"


@dataclass
class Labels:
    # The name of each axis of a variable, or None; and the labels along an axis.
    dims: dict[str, list[str | None]] = field(default_factory=dict)
    coords: dict[str, Any] = field(default_factory=dict)
    observed: dict[str, Any] = field(default_factory=dict)

    # A framework's variables, and those of them that it needs to compute anything for a draw.
    shapes: Shapes = field(default_factory=dict)
    latent: list[str] = field(default_factory=list)

    def write(self, folder: Path) -> None:
        import numpy

        names = {**vars(self), "coords": list(self.coords), "observed": list(self.observed)}
        arrays = [_without_objects(values) for values in [*self.coords.values(), *self.observed.values()]]
        numpy.savez(folder / FILE, *arrays, names=json.dumps(names))

    @staticmethod
    def read(folder: Path) -> "Labels":
        import numpy

        if not (folder / FILE).exists():
            return Labels()
        with numpy.load(folder / FILE) as stored:
            names = json.loads(str(stored["names"]))
            arrays = (stored[f"arr_{place}"] for place in range(len(stored) - 1))
            return Labels(**{**names, **{key: dict(zip(names[key], arrays)) for key in ("coords", "observed")}})


def checked(observed: Any) -> dict[str, Any]:
    """The user's own observed values, as arrays."""
    found = {name: _numbers(values) for name, values in observed.items()} if hasattr(observed, "items") else {}
    is_sound = found and all(isinstance(name, str) and values is not None for name, values in found.items())
    if observed is not None and not is_sound:
        raise InputError("observed must be a dict from names to numbers or arrays.")
    return found


def predicted_among(known: Mapping[str, Any], generated: Shapes) -> dict[str, Any]:
    """Those of the known values that have a prediction of their own shape."""
    arrays = {name: _numbers(values) for name, values in known.items() if f"{name}{PREDICTION_SUFFIX}" in generated}
    return {name: array for name, array in arrays.items()
            if array is not None and list(array.shape) == generated[name + PREDICTION_SUFFIX]}


def _numbers(values: Any) -> Any:
    import numpy

    with suppress(TypeError, ValueError):
        array = numpy.asarray(values)
        return array if array.dtype.kind in "biuf" else None
    return None


def _without_objects(values: Any) -> Any:
    """Dates stay dates, and any other object becomes its text."""
    import numpy
    import pandas

    array = values if isinstance(values, numpy.ndarray) else pandas.Index(list(values), tupleize_cols=False).to_numpy()
    return numpy.array([str(each) for each in array.ravel()]).reshape(array.shape) if array.dtype == object else array
