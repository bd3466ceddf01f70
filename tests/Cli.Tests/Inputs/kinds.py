"""Independent parts of every kind. Each term is normalised, but for the phase's."""
import json
import math
import sys

CHANCES = [0.1, 0.6, 0.3]


def log_likelihood(phase, k, first, second, third, w1, w2, w3, mass):
    return 4 * math.cos(phase) + math.log(CHANCES[k]) + math.log(60 * w1 * w2 * w2)


for line in sys.stdin:
    points = json.loads(line)["points"]
    derived = [[point[4] - point[2], math.log10(point[8])] for point in points]
    print(json.dumps({"log_density": [log_likelihood(*point) for point in points], "derived": derived}), flush=True)
