"""Prints what xarray finds in draws.nc, and pandas in draws.csv and any weighted.csv."""
import json
import os

import numpy
import pandas
import xarray

posterior = xarray.open_dataset("draws.nc", group="posterior")
means = {}
for name, mean in posterior.mean(["chain", "draw"]).items():
    for place in numpy.ndindex(mean.shape):
        indices = ",".join(str(int(mean[axis][i])) for axis, i in zip(mean.dims, place))
        means[f"{name}[{indices}]" if indices else name] = float(mean[place])
found = {
    "netcdf": {"chains": posterior.sizes["chain"], "draws": posterior.sizes["chain"] * posterior.sizes["draw"], "means": means},
    "last_iteration": int(xarray.open_dataset("draws.nc", group="sample_stats").iteration.max()),
}

table = pandas.read_csv("draws.csv")
found["csv"] = {"chains": table[".chain"].nunique(), "draws": len(table), "means": table.iloc[:, 2:].mean().to_dict()}
if os.path.exists("weighted.csv"):
    table = pandas.read_csv("weighted.csv")
    weights = numpy.exp(table[".log_weight"] - table[".log_weight"].max())
    found["weighted"] = {name: numpy.average(table[name], weights=weights) for name in table.columns[3:]}
print(json.dumps(found))
