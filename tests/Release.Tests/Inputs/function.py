# Samples a Python function with the released package. The arguments are the run's folder and its iterations.
# Give this on standard input, since a pickle keeps the path of its function's file.
import json
import sys
import tempfile

import actormcmc
import actormcmc._pickling
import numpy

# A run keeps the search path and its model's temporary folder. These leave only Debian's folders, and a relative one.
sys.path[:] = [folder for folder in sys.path if folder.startswith("/usr/lib/")]
tempfile.tempdir = "."

OBSERVED = numpy.array([0.5, 1.25, 2.0])


# It only adds, multiplies and divides, so that every machine gives the same bits.
def log_density(point, weight, *, shift):
    mean, spread = point
    squares = sum((value - mean) * (value - mean) for value in OBSERVED + shift)
    return -weight * squares / (1 + spread), mean + spread


fit = actormcmc.sample(
    log_density, {"mean": "normal(0, 3)", "spread": (0, 2)}, derived=["sum"], args=[0.5], kwargs={"shift": 0.25},
    seed=1, chains=4, tries=4, out=sys.argv[1], iterations=int(sys.argv[2]), progress=False)
print(json.dumps(fit.summary, indent=2))
