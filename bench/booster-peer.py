"""XGBoost's side of booster.ts: takes a job as its argument and prints what it measured."""

import json
import os
import re
import resource
import sys
import time

import numpy as np
import xgboost

job = json.loads(sys.argv[1])
size = len(job["levelCounts"])


def read(file):
    numbers = np.fromfile(file)
    rows = len(numbers) // (size + 1)
    return numbers[: rows * size].reshape(rows, size), numbers[rows * size :]


def peak_megabytes():
    # On Linux, ru_maxrss starts from the parent's; the high-water mark in /proc does not. macOS counts in bytes.
    if not os.path.exists("/proc/self/status"):
        return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 2**20
    with open("/proc/self/status") as status:
        return int(re.search(r"VmHWM:\s*(\d+)", status.read())[1]) * 1024 / 1e6


features, labels = read(job["train"])
test_features, test_labels = read(job["test"])
params = {
    "objective": "binary:logistic" if job["classifies"] else "reg:squarederror",
    "tree_method": "hist",
    "grow_policy": "lossguide",
    "max_leaves": job["leaves"],
    "max_depth": 0,
    "max_bin": 255,
    "eta": 0.1,
    "lambda": 1,
    "nthread": 1,
}

start = time.process_time()
model = xgboost.train(params, xgboost.DMatrix(features, labels, nthread=1), job["trees"])
fitted = time.process_time()
predictions = model.inplace_predict(test_features).astype(float)

if job["classifies"]:
    error = -np.log(np.where(test_labels == 1, predictions, 1 - predictions)).mean()
else:
    error = np.sqrt(((predictions - test_labels) ** 2).mean())

print(json.dumps({"seconds": fitted - start, "error": error, "peakMegabytes": peak_megabytes()}))
