"""Theophylline passes from the gut to the blood, and is cleared by enzymes that can saturate. See docs/tutorial.md.

serum.csv is subject 2 of Robert Upton's study, after the dose. It is reported by Boeckmann, Sheiner and Beal (1994), NONMEM
Users Guide, Part V, and is Theoph in R's datasets package.
"""

import csv
import json
import math
import os
import sys

DOSE = 4.4  # mg for each kg of body weight
STEPS = 40  # of the solver, from one sample to the next

with open(os.environ["ACTORMCMC_DATA"]) as file:
    SAMPLES = [(float(row["hours"]), float(row["concentration"])) for row in csv.DictReader(file)]


def runge_kutta(slopes, state, duration):
    step = duration / STEPS
    for _ in range(STEPS):
        k1 = slopes(*state)
        k2 = slopes(*(y + step / 2 * k for y, k in zip(state, k1)))
        k3 = slopes(*(y + step / 2 * k for y, k in zip(state, k2)))
        k4 = slopes(*(y + step * k for y, k in zip(state, k3)))
        state = [y + step / 6 * (a + 2 * b + 2 * c + d) for y, a, b, c, d in zip(state, k1, k2, k3, k4)]
    return state


def log_likelihood(volume, clearance, saturation, noise, absorption):
    def slopes(gut, blood):
        cleared = clearance * blood / (1 + abs(blood) / saturation)
        return -absorption * gut, (absorption * gut - cleared) / volume

    state, now, total = [DOSE, 0.0], 0.0, 0.0
    for hours, measured in SAMPLES:
        state, now = runge_kutta(slopes, state, hours - now), hours
        miss = (measured - state[1]) / noise
        total -= miss * miss / 2 + math.log(noise * math.sqrt(math.tau))
    return total


for line in sys.stdin:
    points = json.loads(line)["points"]
    print(json.dumps({"log_density": [log_likelihood(*point) for point in points]}), flush=True)
