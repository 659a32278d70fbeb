"""Scores a TSV or Parquet file with Polars and XGBoost, on two threads. Fitting the booster is not timed."""
import json
import sys
import time

import polars as pl
import xgboost

training, upload, *names = sys.argv[1:]
is_parquet = upload.endswith(".parquet")
table = pl.read_csv(training, separator="\t")
levels = {name: pl.Enum(table[name].unique()) for name in names if table[name].dtype == pl.String}


def matrix(frame):
    codes = (pl.col(name).cast(kind, strict=False).to_physical() for name, kind in levels.items())
    return frame.select(names).with_columns(codes).cast(pl.Float32).to_numpy()


params = dict(grow_policy="lossguide", max_leaves=31, max_depth=0, eta=0.1, nthread=2)
booster = xgboost.train(params, xgboost.DMatrix(matrix(table), table["tip_amount"].to_numpy()), 200)

start = time.perf_counter()
rows = pl.read_parquet(upload) if is_parquet else pl.read_csv(upload, separator="\t")
rows = rows.with_columns(tip_amount_prediction=booster.inplace_predict(matrix(rows)))
if is_parquet:
    rows.write_parquet(upload + ".peer")
else:
    rows.write_csv(upload + ".peer", separator="\t")
seconds = time.perf_counter() - start
print(json.dumps({"seconds": seconds, "rmse": ((rows["tip_amount"] - rows["tip_amount_prediction"]) ** 2).mean() ** 0.5}))
