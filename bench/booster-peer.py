"""LightGBM and XGBoost on two threads, each from the Parquet file to its tested model. Prints the faster as JSON."""
import json
import sys
import time

import lightgbm
import numpy as np
import polars as pl
import xgboost


def fit_lightgbm(features, labels, classes):
    objective = dict(objective="multiclass", num_class=classes) if classes > 2 else dict(objective="binary")
    params = dict(num_leaves=31, lambda_l2=1, num_threads=2, verbose=-1, **objective)
    return lightgbm.train(params, lightgbm.Dataset(features, labels), 200).predict


def fit_xgboost(features, labels, classes):
    objective = dict(objective="multi:softprob", num_class=classes) if classes > 2 else dict(objective="binary:logistic")
    params = dict(grow_policy="lossguide", max_leaves=31, max_depth=0, max_bin=255, eta=0.1, nthread=2, **objective)
    return xgboost.train(params, xgboost.QuantileDMatrix(features, labels, max_bin=255, nthread=2), 200).inplace_predict


def measure(name, fit):
    start = time.perf_counter()
    table = pl.read_parquet(sys.argv[1])
    features, labels = table.drop("label").to_numpy(), table["label"].to_numpy()
    cut = len(labels) * 9 // 10
    scores = fit(features[:cut], labels[:cut], int(labels.max()) + 1)(features[cut:])
    scores = scores if scores.ndim > 1 else np.stack([1 - scores, scores], axis=1)
    loss = -np.log(scores[np.arange(len(scores)), labels[cut:]]).mean()
    return {"name": name, "seconds": time.perf_counter() - start, "logLoss": float(loss)}


print(json.dumps(min(measure("LightGBM", fit_lightgbm), measure("XGBoost", fit_xgboost), key=lambda run: run["seconds"])))
