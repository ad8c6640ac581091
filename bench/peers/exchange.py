"""The Python side of bench/peers/run.ts. A script imports this, reads `inputs`, and calls `reply`."""
import importlib
import json
import sys
import time
from pathlib import Path

folder = Path(sys.argv[1])


def require(module):
    """Imports a peer, or ends the script quietly when it is not installed."""
    try:
        return importlib.import_module(module)
    except ImportError:
        sys.exit(3)


np = require("numpy")
inputs = json.loads((folder / "inputs.json").read_text())
for name, value in inputs.items():
    if isinstance(value, dict) and "binaryShape" in value:
        inputs[name] = np.fromfile(folder / name).reshape(value["binaryShape"])


def timed(work):
    """The best time of `work` over repeats that fill about three seconds, and its result."""
    times = []
    while sum(times) < 3 and len(times) < 5000:
        start = time.perf_counter()
        result = work()
        times.append(time.perf_counter() - start)
    return min(times), result


def reply(**fields):
    (folder / "reply.json").write_text(json.dumps(fields, default=lambda array: array.tolist()))
