"""Runs one peer, `family.function`, on each request that arrives as a line of JSON.

A peer is `function(request, timed)`. The request's arrays are NumPy arrays. Only what runs inside `with timed:` is
counted. It returns a dict, whose arrays are compared with ours by name and whose other values form its report.
"""

import base64
import importlib
import json
import resource
import sys
import time

import numpy as np


class Stopwatch:
    seconds = 0.0

    def __enter__(self):
        self.start = time.perf_counter()

    def __exit__(self, *_):
        self.seconds += time.perf_counter() - self.start


def decode(value):
    if "base64" not in value:
        return value
    return np.frombuffer(base64.b64decode(value["base64"]), value["dtype"]).reshape(value["shape"]).copy()


def encode(array):
    array = np.ascontiguousarray(array, "complex128" if np.iscomplexobj(array) else "float64")
    return {"dtype": array.dtype.name, "shape": array.shape, "base64": base64.b64encode(array.tobytes()).decode()}


def peak_bytes():
    if sys.platform != "linux":
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    # Linux's ru_maxrss starts from the parent's.
    with open("/proc/self/status") as status:
        return next(1024 * int(line.split()[1]) for line in status if line.startswith("VmHWM"))


def main():
    family, function = sys.argv[1].split(".")
    peer = getattr(importlib.import_module(family), function)
    idle_bytes = peak_bytes()
    for line in sys.stdin:
        timed = Stopwatch()
        values = peer(json.loads(line, object_hook=decode), timed)
        answer = {
            "seconds": timed.seconds,
            "peakBytes": peak_bytes(),
            "idleBytes": idle_bytes,
            "arrays": {key: encode(value) for key, value in values.items() if isinstance(value, np.ndarray)},
            "report": {key: value for key, value in values.items() if not isinstance(value, np.ndarray)},
        }
        print(json.dumps(answer, default=float), flush=True)


main()
