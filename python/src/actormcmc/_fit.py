"""Starting a run, and reading its folder."""
import json
import os
import tempfile
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from typing import TYPE_CHECKING, Any

from . import _again, _model, _plots, _progress, _tool
from ._errors import InputError, ModelWarning, SamplingWarning, warn
from ._evidence import LogEvidence
from ._functions import Derived
from ._model import FilePath
from ._parameters import Parameters

if TYPE_CHECKING:
    import pandas
    import xarray

    from ._agreement import Agreement

HOW_TO_OVERWRITE = "To replace it, pass overwrite=True; to keep it, choose another out."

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

    @property
    def log_evidence(self) -> LogEvidence | None:
        """The log of the density's integral, as a float that has its standard error as `se`. None if the run gives none."""
        return LogEvidence.of(self.summary)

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
        """The posterior by chain and draw, with a[1] to a[n] as one array. It needs xarray."""
        return self._groups(is_whole=False)["posterior"]

    def to_arviz(self) -> Any:
        """ArviZ's groups: posterior and sample_stats, and where known log_likelihood, posterior_predictive and observed_data.

        For a model of PyMC or NumPyro, this loads the stored model to compute them.
        """
        return _plots.as_arviz(self._groups(is_whole=True))

    def plot_corner(self, var_names: Sequence[str] | None = None, **options: Any) -> Any:
        """Each pair of quantities, by default of the first eight. ArviZ's plot_pair takes the options and gives the result."""
        return _plots.corner(self._groups(is_whole=False), var_names, options)

    def plot_trace(self, var_names: Sequence[str] | None = None, **options: Any) -> Any:
        """The chains' traces, likewise through ArviZ's plot_trace."""
        return _plots.traces(self._groups(is_whole=False), var_names, options)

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

    def reweight(self, model: Any, parameters: Parameters | None = None, *, progress: bool = True, overwrite: bool = False,
                 **options: Any) -> "Fit":
        """Weighs this run's points by a new model, which is given whole, as to `sample`. The new fit has its own folder."""
        if overwrite and Path(options.get("out") or "").resolve() == self.folder.resolve():
            raise InputError("A reweighting cannot replace the run that it is made from. Choose another out.")
        return start(model, parameters, options, progress, overwrite, first=self)

    def _groups(self, is_whole: bool) -> dict[str, "xarray.Dataset"]:
        from . import _groups

        return _groups.read(self.folder, self.summary.get("engine"), is_whole)


def sample(model: Any, parameters: Parameters | None = None, *, named: bool = False, vectorized: bool = False,
           prior_transform: Callable[..., Any] | None = None, derived: Derived | None = None,
           gradient: Callable[..., Any] | bool | None = None, generate: Callable[..., Any] | None = None,
           args: Iterable[Any] | None = None, kwargs: Mapping[str, Any] | None = None, files: Iterable[FilePath] | None = None,
           residuals: bool | int = False, observed: Mapping[str, Any] | None = None, progress: bool = True,
           overwrite: bool = False, **options: Any) -> Fit:
    """Samples a posterior in worker processes, and keeps the run in a folder. Ctrl-C returns the fit so far.

    model: A function from a point, as a NumPy array, to its log density. Or a PyMC model; from_numpyro(model, ...); a .stan,
        .cs, .dll or .toml file; or a built-in's name.
    parameters: For a function, a dict from each name to (lower, upper), a prior such as "normal(0, 1)" or a frozen SciPy
        distribution, a number that fixes it, or a Parameter. Or just their names, or their number.
    named: The function takes a dict by name, with an array for each vector.
    vectorized: The function takes a row for each point, and returns a value for each.
    prior_transform: A function from the unit cube to the parameters, as for a nested sampler. The model is then the likelihood.
    residuals: The function returns an array of standardised residuals, and the log density is minus half their sum of squares.
        It may return a tuple of those and an extra term to add, and must if derived values or a gradient follow. Their number
        in place of True saves the call that counts them.
    derived: The names of values that the function returns after the log density, or a dict from each name to its shape.
    gradient: A function for the gradient, or True if the model returns it straight after the log density.
    generate: A function from one stored draw and a NumPy Generator to a dict of numbers or arrays, such as predictions.
    observed: A dict of the data that was observed, for to_arviz. A generated y_rep is the prediction of its y.
    args, kwargs: Passed to the function after the point.
    files: Files and folders that the function opens by a relative path.
    progress: False shows none.
    overwrite: Replaces a run that is in out. Without it, that run is opened or resumed if nothing has changed.
    options: Every flag of `actormcmc run`, such as seed, out, until_ess, max_time, threads, model_cost, sampler, cluster, data,
        timeout, set and stan_engine; pymc_engine; and for a function retries, on_failure, start as a point of positive density,
        and check_workers=False, which leaves out the few calls in this process that show whether the workers compute the same.
        data is a file's path, a DataFrame, or a dict of numbers, arrays and tables.

    Raises InputError for bad input, ModelError if the function raises, and RunError for any other failure.
    """
    keywords = dict(options, named=named, vectorized=vectorized, prior_transform=prior_transform, derived=derived,
                    gradient=gradient, generate=generate, args=args, kwargs=kwargs, files=files, residuals=residuals,
                    observed=observed)
    return start(model, parameters, keywords, progress, overwrite)


def load(folder: FilePath) -> Fit:
    """Opens any run's folder, whether the run is going, stopped or complete. It runs none of the model's code."""
    path = Path(os.path.abspath(folder))
    outcome = _tool.call(["summary", str(path), "--json"])
    if not outcome.table:
        raise InputError(f"The folder {folder} holds a comparison, and not a run.")
    return Fit(path, json.loads(outcome.output), outcome.table)


def start(model: Any, parameters: Parameters | None, keywords: Mapping[str, Any], progress: bool, overwrite: bool, *,
          first: Fit | None = None, identity: Mapping[str, Any] | None = None, advice: str = HOW_TO_OVERWRITE) -> Fit:
    """Makes a run, or a reweighting of a first one, unless out holds it already.

    identity: The parts by which to tell whether the model has changed, if its own hold state that does not matter.
    """
    out = Path(_tool.word(keywords["out"])) if keywords.get("out") else None
    is_there = out is not None and _again.holds_run(out) and not overwrite
    with tempfile.TemporaryDirectory() as scratch:
        prepared = _model.prepare(model, parameters, keywords, Path(scratch), may_time=first is None and not is_there)
        command = ["run", prepared.name] if first is None else ["reweight", str(first.folder), "--model", prepared.name]
        agreement = prepared.agreement if first is None else None
        if out is None:
            return _run(command, prepared.flags, progress, scratch, agreement)

        call = _again.describe_call(model, parameters, keywords, prepared, identity)
        call["parts"]["the first run"] = first.summary["draws_sha256"] if first else None
        if is_there:
            _again.check_unchanged(out, call, prepared, advice)
            return _run(["resume", str(out)], {key: prepared.flags.get(key) for key in _again.HOSTING_KEYWORDS}, progress)
        with _again.starting(out, call):
            return _run(command, prepared.flags, progress, scratch, agreement)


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
        warn(text, ModelWarning)
    stopped = [f"The run in {fit.folder} stopped before its end; resume() goes on."] if fit.summary["status"] == "stopped" else []
    for text in stopped + fit.summary["warnings"]:
        cause = f" {outcome.rejection}" if outcome.rejection and "NaN" in text else ""
        warn(f"{text}{cause}\n{WHERE_TO_READ}", SamplingWarning)
    return fit
