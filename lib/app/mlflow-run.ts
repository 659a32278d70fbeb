// A run in MLflow's terms.
import type { Run, Version } from '../api/resources';
import { digest } from '../base/digest';
import type { LoggedRun } from '../interop/mlflow';

const STATUSES = { succeeded: 'FINISHED', failed: 'FAILED', cancelled: 'KILLED', running: 'KILLED' } as const;

type Target = Run['targets'][string];

const prefixed = <Value>(prefix: string, values: Record<string, Value>): Record<string, Value> =>
  Object.fromEntries(Object.entries(values).map(([key, value]) => [prefix + key, value]));

function metricsOf({ metric }: Target, model: Target['models'][string] | undefined): LoggedRun['metrics'] {
  return model ? { [`validation_${metric}`]: model.cv, ...prefixed('test_', model.test) } : {};
}

export function toLoggedRun(run: Run, lineage: Version | undefined, artifacts: Record<string, string>): LoggedRun {
  const times = { start: Date.parse(run.createdAt), end: Date.parse(run.endedAt ?? run.createdAt) };
  const tags = prefixed('fanfold.', {
    runId: run.id,
    model: run.name,
    version: run.version,
    release: lineage?.fanfoldVersion,
    ...prefixed('data.', { ...lineage?.data }),
  });
  const targets = Object.entries(run.targets);
  const children = targets.flatMap(([target, result]) =>
    Object.entries(result.models).map(([name, model]): LoggedRun => ({
      ...times,
      key: digest(run.id, target, name),
      name: `${target}/${name}`,
      status: model.error ? 'FAILED' : 'FINISHED',
      params: { ...model.params, estimator: model.estimator },
      metrics: metricsOf(result, model),
      tags: {
        ...tags,
        ...prefixed('fanfold.', { target, task: result.task, best: name === result.best, error: model.error }),
      },
    })),
  );
  const ofTargets = <Value>(valuesOf: (target: Target) => Record<string, Value>): Record<string, Value> =>
    Object.fromEntries(targets.flatMap(([name, target]) => Object.entries(prefixed(`${name}.`, valuesOf(target)))));
  return {
    ...times,
    key: digest(run.id),
    name: run.version === null ? run.id : `v${run.version}`,
    status: STATUSES[run.status],
    params: {
      seed: lineage?.seed,
      features: run.features,
      ...prefixed('rows.', { ...run.rows }),
      ...ofTargets(({ task, metric, best }) => ({ task, metric, best })),
    },
    metrics: ofTargets((target) => ({
      ...metricsOf(target, target.models[target.best]),
      ...prefixed('baseline_', target.baseline),
    })),
    tags: {
      ...tags,
      'fanfold.promoted': run.promotion?.promoted,
      'fanfold.error': run.error,
      'mlflow.note.content': run.notes.join('\n\n') || null,
    },
    artifacts,
    children,
  };
}
