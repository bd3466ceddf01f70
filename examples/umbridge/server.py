# A straight line through noisy points, served by the UM-Bridge protocol with Python's standard library alone.
#   python3 server.py line.csv [PORT]
import csv
import json
import math
import sys
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

with open(sys.argv[1]) as file:
    rows = [(float(row["x"]), float(row["y"])) for row in csv.DictReader(file)]

FACTS = {
    "/Info": {"protocolVersion": 1.0, "models": ["posterior"]},
    "/ModelInfo": {"support": {"Evaluate": True}},
    "/InputSizes": {"inputSizes": [3]},
    "/OutputSizes": {"outputSizes": [1]},
}


def log_density(a, b, sigma):
    squares = sum((y - a - b * x) ** 2 for x, y in rows)
    return -(len(rows) + 1) * math.log(sigma) - squares / sigma / sigma / 2


class Handler(BaseHTTPRequestHandler):
    protocol_version = "HTTP/1.1"
    disable_nagle_algorithm = True

    def do_POST(self):
        request = json.loads(self.rfile.read(int(self.headers.get("Content-Length", 0))) or "{}")
        reply = {"output": [[log_density(*request["input"][0])]]} if self.path == "/Evaluate" else FACTS[self.path]
        body = json.dumps(reply).encode()
        self.send_response_only(200)
        self.send_header("Content-Length", len(body))
        self.end_headers()
        self.wfile.write(body)

    do_GET = do_POST


server = ThreadingHTTPServer(("127.0.0.1", int(sys.argv[2]) if len(sys.argv) > 2 else 4242), Handler)
print(f"Serving at http://127.0.0.1:{server.server_port}", flush=True)
server.serve_forever()
