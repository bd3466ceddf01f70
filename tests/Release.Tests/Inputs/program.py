# A correlated normal density. It only adds and multiplies, so that every machine gives the same bits.
import json
import os
import sys
import time

# Fixtures/make sets this, so that a time limit stops a run in its warm-up on any machine.
SECONDS_PER_POINT = 0.002 if "SLOW_MODEL" in os.environ else 0

for request in sys.stdin:
    points = json.loads(request)["points"]
    time.sleep(SECONDS_PER_POINT * len(points))
    with open(os.environ.get("POINTS_LOG", os.devnull), "a") as log:
        log.write(f"{len(points)}\n")
    answers = [-0.5 * (a * a + (b - a) * (b - a)) for a, b in points]
    print(json.dumps({"log_density": answers}), flush=True)
