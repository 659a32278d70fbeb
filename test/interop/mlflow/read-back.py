"""Prints the runs of the experiment argv[2] on the server argv[1], as MLflow's own client reads them."""
import json
import sys

from mlflow import MlflowClient

client = MlflowClient(sys.argv[1])
runs = client.search_runs([client.get_experiment_by_name(sys.argv[2]).experiment_id])
print(json.dumps([
    {
        "id": run.info.run_id,
        "name": run.info.run_name,
        "status": run.info.status,
        "params": run.data.params,
        "tags": run.data.tags,
        "metrics": {key: [each.value for each in client.get_metric_history(run.info.run_id, key)] for key in run.data.metrics},
        "artifacts": {each.path: each.file_size for each in client.list_artifacts(run.info.run_id)},
    }
    for run in runs
]))
