# A straight line through noisy points, with flat priors on a, b and log sigma.
import csv
import json
import math
import os
import sys

with open(os.environ["ACTORMCMC_DATA"]) as file:
    rows = [(float(row["x"]), float(row["y"])) for row in csv.DictReader(file)]


def log_density(a, b, sigma):
    squares = sum((y - a - b * x) ** 2 for x, y in rows)
    return -(len(rows) + 1) * math.log(sigma) - squares / sigma / sigma / 2


for request in sys.stdin:
    points = json.loads(request)["points"]
    print(json.dumps({"log_density": [log_density(*point) for point in points]}), flush=True)
