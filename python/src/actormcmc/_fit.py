"""Starting a run, and reading its folder."""
import json
import os
import tempfile
import warnings
from collections.abc import Callable, Iterable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _model, _progress, _tool
from ._errors import InputError, ModelWarning, SamplingWarning
from ._model import Derived, FilePath, Model
from ._parameters import Parameters

if TYPE_CHECKING:
    import pandas
    import xarray

    from ._agreement import Agreement

# A warning points past _run and the public function, to the user's own line.
USERS_FRAME = 3

# A model that puts a number in its warning would give a new one at every point.
MAX_MODEL_WARNINGS = 10

WHERE_TO_READ = "The manual explains each warning, in docs/warnings.md."


class Fit:
    """A run's result, which prints as the summary's table.

    `summary` is a dict in the form of the summary JSON, as the run stood when this fit was made. The methods read the run's
    `folder` as it is now.
    """

    def __init__(self, folder: Path, summary: dict[str, Any], table: str) -> None:
        self.folder = folder
        self.summary = summary
        self._table = table

    def __repr__(self) -> str:
        return self._table

    def draws(self) -> "pandas.DataFrame":
        """The stored draws: a column for each quantity in the summary, indexed by chain and iteration."""
        import pandas

        with tempfile.TemporaryDirectory() as scratch:
            path = self.export(Path(scratch, "draws.csv"))
            table = pandas.read_csv(path, index_col=[0, 1], float_precision="round_trip")

        # The CSV changes a name that a spreadsheet would take for a formula, and may end with the divergences.
        names = list(self.summary["parameters"])
        if len(names) != len(table.columns):  # The run may have gone on, and have gained or lost its generated quantities.
            names = list(load(self.folder).summary["parameters"])
        return table.iloc[:, :len(names)].set_axis(names, axis="columns").rename_axis(["chain", "iteration"])

    def to_xarray(self) -> "xarray.Dataset":
        """The posterior by chain and draw, with a[1] to a[n] as one array. It needs xarray and netCDF4."""
        return self._groups()["posterior"]

    def to_arviz(self) -> Any:
        """ArviZ's groups: posterior, sample_stats, and log_likelihood if derived or generated values are named log_lik."""
        import arviz
        import xarray

        groups = self._groups()
        return arviz.InferenceData(**groups) if arviz.__version__.startswith("0.") else xarray.DataTree.from_dict(groups)

    def export(self, to: FilePath, *, format: str | None = None, weighted: bool = False) -> Path:
        """Writes the draws as "csv", "stan" or "netcdf"; by default netCDF for a .nc file and CSV for any other."""
        # An export repeats the run's warnings, which the fit has already given.
        flags = _tool.flags({"to": to, "format": format, "weighted": weighted})
        _tool.call(["export", str(self.folder), *flags], _progress.Silent())
        return Path(to)

    def report(self, to: FilePath | None = None) -> Path:
        """Writes the verdict, the summary and plots as one HTML file, by default in the run's folder, and returns its path."""
        path = self.folder / "report.html" if to is None else Path(to)
        _tool.call(["report", str(self.folder), "--to", str(path)])
        return path

    def resume(self, *, progress: bool = True, **options: Any) -> "Fit":
        """Finishes or extends the run, and returns the new fit. Every flag of `actormcmc resume` is a keyword."""
        return _run(["resume", str(self.folder)], options, progress)

    def reweight(self, model: Model, parameters: Parameters | None = None, *, progress: bool = True, **options: Any) -> "Fit":
        """Weighs this run's points by a new model, which is given whole, as to `sample`. The new fit has its own folder."""
        with tempfile.TemporaryDirectory() as scratch:
            name, flags, _ = _model.prepare(model, parameters, options, Path(scratch))
            return _run(["reweight", str(self.folder), "--model", name], flags, progress, scratch)

    def _groups(self) -> dict[str, "xarray.Dataset"]:
        import xarray

        with tempfile.TemporaryDirectory() as scratch:
            path = self.export(Path(scratch, "draws.nc"))
            groups = {name: xarray.load_dataset(path, group=name) for name in ("posterior", "sample_stats")}
            try:
                groups["log_likelihood"] = xarray.load_dataset(path, group="log_likelihood")
            except OSError:
                pass  # The model has no log_lik.
        return groups


def sample(model: Model, parameters: Parameters | None = None, *, vectorized: bool = False, derived: Derived | None = None,
           gradient: Callable[..., Any] | bool | None = None, generate: Callable[..., Any] | None = None,
           args: Iterable[Any] | None = None, kwargs: Mapping[str, Any] | None = None, files: Iterable[FilePath] | None = None,
           residuals: bool | int = False, progress: bool = True, **options: Any) -> Fit:
    """Samples a posterior in worker processes, and keeps the run in a folder. Ctrl-C returns the fit so far.

    model: A function from a point, as a NumPy array, to its log density. Or a .stan, .cs, .dll or .toml file, or a
        built-in's name.
    parameters: For a function, a dict from each name to (lower, upper), a prior such as "normal(0, 1)", or a Parameter.
    vectorized: The function takes a row for each point, and returns a value for each.
    residuals: The function returns an array of standardised residuals, and the log density is minus half their sum of squares.
        It may return a tuple of those and an extra term to add, and must if derived values or a gradient follow. Their number
        in place of True saves the call that counts them.
    derived: The names of values that the function returns after the log density, or a dict from each name to its shape.
    gradient: A function for the gradient, or True if the model returns it straight after the log density.
    generate: A function from one stored draw and a NumPy Generator to a dict of numbers or arrays, such as predictions.
    args, kwargs: Passed to the function after the point.
    files: Files and folders that the function opens by a relative path.
    progress: False shows none.
    options: Every flag of `actormcmc run`, such as seed, out, until_ess, max_time, threads, model_cost, sampler, cluster, data,
        timeout, set and stan_engine; and for a function retries, on_failure, start as a point of positive density, and
        check_workers=False, which leaves out the few calls in this process that show whether the workers compute the same.
        data is a file's path, a DataFrame, or a dict of numbers, arrays and tables.

    Raises InputError for bad input, ModelError if the function raises, and RunError for any other failure.
    """
    keywords = dict(options, vectorized=vectorized, derived=derived, gradient=gradient, generate=generate, args=args,
                    kwargs=kwargs, files=files, residuals=residuals)
    with tempfile.TemporaryDirectory() as scratch:
        name, flags, agreement = _model.prepare(model, parameters, keywords, Path(scratch))
        return _run(["run", name], flags, progress, scratch, agreement)


def load(folder: FilePath) -> Fit:
    """Opens any run's folder, whether the run is going, stopped or complete. It runs none of the model's code."""
    path = Path(os.path.abspath(folder))
    outcome = _tool.call(["summary", str(path), "--json"])
    if not outcome.table:
        raise InputError(f"The folder {folder} holds a comparison, and not a run.")
    return Fit(path, json.loads(outcome.output), outcome.table)


def _run(command: list[str], options: Mapping[str, Any], progress: bool, scratch: str = "",
         agreement: "Agreement | None" = None) -> Fit:
    outcome = _tool.call([*command, *_tool.flags(options), "--json"], _progress.choose(progress), scratch)
    assert outcome.folder is not None
    fit = Fit(outcome.folder, json.loads(outcome.output), outcome.table)
    if agreement is not None and outcome.draw and not outcome.was_interrupted:
        agreement.check_in_posterior(json.loads(outcome.draw), fit.folder)

    # Interrupting a cluster's client leaves the run going.
    if outcome.was_interrupted and fit.summary["status"] == "running":
        _tool.call(["cluster", "stop", str(fit.folder)])
        fit = load(fit.folder)
    for text in list(outcome.model_warnings)[:MAX_MODEL_WARNINGS]:
        warnings.warn(text, ModelWarning, stacklevel=USERS_FRAME)
    stopped = [f"The run in {fit.folder} stopped before its end; resume() goes on."] if fit.summary["status"] == "stopped" else []
    for text in stopped + fit.summary["warnings"]:
        cause = f" {outcome.rejection}" if outcome.rejection and "NaN" in text else ""
        warnings.warn(f"{text}{cause}\n{WHERE_TO_READ}", SamplingWarning, stacklevel=USERS_FRAME)
    return fit
