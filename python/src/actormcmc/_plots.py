"""Plots through ArviZ, whose version 1 renamed some of them."""
import itertools
import math
from collections.abc import Sequence
from typing import Any

from ._errors import InputError

# A corner plot of more quantities than this cannot be read, and takes minutes.
MAX_DEFAULT_QUANTITIES = 8


def as_arviz(groups: dict[str, Any]) -> Any:
    import arviz
    import xarray

    return arviz.InferenceData(**groups) if _is_old(arviz) else xarray.DataTree.from_dict(groups)


def corner(groups: dict[str, Any], names: Sequence[str] | None, options: dict[str, Any]) -> Any:
    import arviz

    data = _chosen(groups, names)
    if sum(math.prod(array.shape[2:]) for array in data.posterior.data_vars.values()) < 2:
        return arviz.plot_posterior(data, **options) if _is_old(arviz) else arviz.plot_dist(data, **options)
    style = {"kind": "hexbin", "marginals": True} if _is_old(arviz) else {}
    with arviz.rc_context({"plot.max_subplots": None}):
        return arviz.plot_pair(data, **{**style, **options})


def traces(groups: dict[str, Any], names: Sequence[str] | None, options: dict[str, Any]) -> Any:
    import arviz

    data = _chosen(groups, names)
    return arviz.plot_trace(data, **{"compact": False, **options}) if _is_old(arviz) else arviz.plot_trace(data, **options)


def _is_old(arviz: Any) -> bool:
    return bool(arviz.__version__.startswith("0."))


def _chosen(groups: dict[str, Any], names: Sequence[str] | None) -> Any:
    """By default the first few quantities that vary, with single numbers before the elements of arrays."""
    import xarray

    posterior = groups["posterior"]
    if names is not None:
        names = [names] if isinstance(names, str) else list(names)
        for name in set(names) - set(posterior):
            raise InputError(f"The posterior has no {name!r}. It has {', '.join(posterior)}.")
        return as_arviz({"posterior": posterior[names], "sample_stats": groups["sample_stats"]})
    arrays = sorted(posterior.data_vars.values(), key=lambda array: int(array.size))
    varying = ((name, values) for array in arrays for name, values in _elements(array) if values.min() < values.max())
    chosen = xarray.Dataset(dict(itertools.islice(varying, MAX_DEFAULT_QUANTITIES)))
    return as_arviz({"posterior": chosen, "sample_stats": groups["sample_stats"]})


def _elements(array: Any) -> Any:
    dims = array.dims[2:]
    for place in itertools.product(*map(range, array.shape[2:])):
        labels = ",".join(str(array[dim].values[index]) for dim, index in zip(dims, place))
        yield f"{array.name}[{labels}]" if dims else array.name, array.isel(dict(zip(dims, place)), drop=True)
