"""A run's draws as ArviZ's groups."""
import json
import math
import pickle
import re
import tempfile
from contextlib import suppress
from pathlib import Path
from typing import Any

import numpy
import pandas
import xarray

from . import _frameworks, _labels, _program, _progress, _shapes, _tool
from ._errors import InputError, warn

# The pointwise groups of a PyMC or NumPyro model take about 500 MB each at most. The draws are thinned to fit, but not below what
# leave-one-out cross-validation needs.
MAX_POINTWISE_NUMBERS = 1 << 26
MIN_THINNED_DRAWS = 1000

STATISTICS_TYPES = {"iteration": numpy.int64, "lp": float, "energy": float, "diverging": bool}

# By their names, arrays whose first two axes are the chain and the draw.
Arrays = dict[str, Any]


class Draws:
    """The stored draws, as the tool exports them."""

    def __init__(self, folder: Path) -> None:
        with tempfile.TemporaryDirectory() as scratch:
            path = Path(scratch, "draws")
            _tool.call(["export", str(folder), "--format", "python-arrays", "--to", str(path)], _progress.Silent())
            with path.open("rb") as file:
                header = json.loads(file.readline())
                numbers = numpy.fromfile(file, "<f8")
        first = len(header["statistics"])
        table = numbers.reshape(header["chains"], -1, first + sum(math.prod(each["shape"]) for each in header["variables"]))
        self.attributes: dict[str, Any] = header["attributes"]
        self.statistics = {name: table[:, :, column].astype(STATISTICS_TYPES[name])
                           for column, (name, is_there) in enumerate(header["statistics"].items()) if is_there}
        self._table: Any = table
        self._columns: dict[str, int] = {}
        self.posterior: Arrays = {}
        self.log_likelihood: Arrays = {}
        for variable in header["variables"]:
            end = first + math.prod(variable["shape"])
            array = table[:, :, first:end].reshape(*table.shape[:2], *variable["shape"])
            group = self.log_likelihood if variable["is_log_likelihood"] else self.posterior
            name = variable["name"] if variable["name"] not in group else _free_name(variable["name"], group)
            group[name] = array.astype(numpy.int64 if variable["is_integer"] else float)
            columns = enumerate(_shapes.elements({variable["name"]: variable["shape"]}), first)
            self._columns.update({element: column for column, element in columns})
            first = end

    def regroup(self, shapes: _shapes.Shapes) -> None:
        """Into a framework's own variables, whose names may look like elements, or like the tool's log_lik."""
        self.posterior, self.log_likelihood = {}, {}
        for name, shape in shapes.items():
            columns = [self._columns.get(element) for element in _shapes.elements({name: shape})]
            if None not in columns:
                self.posterior[name] = self._table[:, :, columns].reshape(*self._table.shape[:2], *shape)

    def thin(self, stride: int) -> None:
        for group in self.posterior, self.statistics:
            group.update({name: array[:, ::stride] for name, array in group.items()})


def read(folder: Path, engine: str | None, is_whole: bool) -> dict[str, xarray.Dataset]:
    """is_whole: False for just what the draws hold, which runs none of the model's code."""
    draws = Draws(folder)
    is_framework = engine in _frameworks.ENGINES
    groups: dict[str, Arrays] = {}
    with tempfile.TemporaryDirectory() as scratch:
        if is_whole or is_framework:
            with suppress(InputError):  # The C# library can sample a model that is no file.
                _tool.call(["check", str(folder), "--unpack", scratch], _progress.Silent())
        labels = _labels.Labels.read(Path(scratch, "model"))
        if is_framework:
            draws.regroup(labels.shapes)
        if is_whole and is_framework:
            groups.update(_pointwise(str(engine), Path(scratch, "model"), draws, labels))
        elif is_whole:
            shapes = {name: list(array.shape[2:]) for name, array in draws.posterior.items()}
            labels.observed = labels.observed or _labels.predicted_among(_read_data(Path(scratch, "data")), shapes)
            groups["posterior_predictive"] = _predictions(draws.posterior, labels)

    groups = {"posterior": draws.posterior, "sample_stats": draws.statistics, "log_likelihood": draws.log_likelihood, **groups}

    # Those libraries count from 0, and the tool from 1.
    first_index = 0 if is_framework else 1
    found = {name: _dataset(arrays, labels, first_index, ["chain", "draw"]) for name, arrays in groups.items() if arrays}
    if labels.observed:
        found["observed_data"] = _dataset(labels.observed, labels, first_index, leading=[])
    found["posterior"].attrs = draws.attributes
    return found


def _pointwise(engine: str, model_folder: Path, draws: Draws, labels: _labels.Labels) -> dict[str, Arrays]:
    """They are computed when they are wanted, since they may be thousands of times as large as the posterior."""
    count, observations = draws.statistics["iteration"].size, sum(array.size for array in labels.observed.values())
    stride = math.ceil(count * observations / MAX_POINTWISE_NUMBERS)
    if stride > 1 and count / stride < MIN_THINNED_DRAWS:
        warn(f"log_likelihood and posterior_predictive are left out, since {observations:,} observations are too many. "
             "Compute them for a few draws with the model's own library.", UserWarning)
        return {}

    # A large array's values are not there until the run has ended.
    if observations == 0 or not draws.posterior.keys() >= set(labels.latent):
        return {}
    draws.thin(stride)
    source = pickle.loads((model_folder / _program.SOURCE_FILE).read_bytes())["the model"]
    return dict(_frameworks.reader(engine).pointwise(source, draws.posterior, draws.attributes["seed"] % (1 << 31)))


def _predictions(posterior: Arrays, labels: _labels.Labels) -> Arrays:
    """ArviZ pairs a prediction with the observed values of the same name."""
    found = {}
    for name, array in posterior.items():
        stem = name.removesuffix(_labels.PREDICTION_SUFFIX)
        if stem in labels.observed and labels.observed[stem].shape == array.shape[2:]:
            found[stem] = array
        elif stem != name:
            found[name] = array
    return found


def _read_data(folder: Path) -> dict[str, Any]:
    """The run's data, if it is in one of the two forms in which this package writes it."""
    with suppress(ValueError, TypeError):
        for path in folder.glob("*.json"):
            return dict(json.loads(path.read_bytes()))
        for path in folder.glob("*.csv"):
            return dict(pandas.read_csv(path, float_precision="round_trip").items())
    return {}


def _dataset(arrays: Arrays, labels: _labels.Labels, first_index: int, leading: list[str]) -> xarray.Dataset:
    variables: Arrays = {}
    coords = {}
    for name, array in arrays.items():
        dims = list(leading)
        coords.update({dim: numpy.arange(length) for dim, length in zip(dims, array.shape)})
        for axis, length in enumerate(array.shape[len(leading):]):
            own = dict(enumerate(labels.dims.get(name, []))).get(axis)
            if own is None or own in [*dims, *arrays] or len(labels.coords.get(own, range(length))) != length:
                own = f"{name}_dim_{axis}"
            dims.append(_free_name(own, arrays))
            coords[dims[-1]] = labels.coords.get(own, numpy.arange(length) + first_index)
        variables[_free_name(name, variables)] = (dims, array)
    return xarray.Dataset(variables, coords)


def _free_name(name: str, taken: Arrays) -> str:
    """As in a netCDF file, to which the groups may be saved."""
    name = re.sub(r"^\.$|[/\x00-\x1f\x7f-\x9f]", "_", name)
    while name in taken or name in ("chain", "draw"):
        name += "_"
    return name
