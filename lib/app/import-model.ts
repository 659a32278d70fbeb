import type { ImportRequest } from '../api/requests';
import type { Import, Version } from '../api/resources';
import { digest } from '../base/digest';
import { InputError } from '../base/errors';
import { FANFOLD_VERSION } from '../base/fanfold-version';
import type { FileStat } from '../data/sources/source';
import { checkImport, importSparkModel, type ImportedModel } from '../interop/spark';
import { isLargerBetter } from '../mllib/evaluation/metric-names';
import type { Storage } from '../store';
import { CHAMPION } from '../store/paths';
import { predictorOf } from '../tasks/prediction';
import { requireData } from './datasets';
import { VersionFolder } from './versions';

/** Registers a model that Spark saved, as the champion. Nothing is registered unless it reads whole and passes its check. */
export async function importModel(
  storage: Storage,
  { name, importId, ...request }: ImportRequest & { name: string; importId: string },
): Promise<Import> {
  const { blobs, registry } = storage;
  const files = await findSavedModel(storage, request.path);
  const imported = await importSparkModel(
    files.map((file) => blobs.openFile(file)),
    request,
  );
  const check =
    request.check === undefined ? null : await runCheck(storage, imported, request.check, request.tolerance);

  const { spec, model, stages } = imported;
  const [{ name: target, task, metric, best, inputs }] = spec.targets;
  const result = { estimator: predictorOf(model).spec.name, params: {}, cv: null, folds: [], test: {} };
  const version = await registry.allocate(name, importId);
  const lineage: Version = {
    version,
    createdAt: new Date().toISOString(),
    origin: 'import',
    runId: null,
    fanfoldVersion: FANFOLD_VERSION,
    seed: null,
    data: { path: request.path, etag: digest(files), rows: null },
    targets: {
      [target]: {
        task,
        metric,
        largerIsBetter: isLargerBetter(metric),
        best,
        baseline: {},
        models: { [best]: result },
      },
    },
  };
  await new VersionFolder(blobs, name, version).write(lineage, { spec, models: [{ target, name: best, model }] });
  await registry.publish(name, lineage);
  await registry.moveAlias(name, { alias: CHAMPION, version, reason: `Imported from ${request.path}.` });
  return { name, version, target, inputs, stages, check };
}

/** A zip, or every file under a folder, markers included. */
async function findSavedModel(storage: Storage, path: string): Promise<FileStat[]> {
  const { blobs } = storage;
  const files = await blobs.list(path.replace(/\/*$/, '/'));
  return files.length > 0 ? files : (await requireData(blobs, path, 'path')).files;
}

async function runCheck(
  storage: Storage,
  imported: ImportedModel,
  path: string,
  tolerance: number,
): Promise<Import['check']> {
  const { blobs } = storage;
  const { files } = await requireData(blobs, path, 'check');
  const { rows, largestDifference, worst } = await checkImport(
    imported,
    files.map((file) => blobs.openFile(file)),
  );
  if (largestDifference <= tolerance) return { rows, largestDifference, tolerance };
  throw new InputError(
    `check: over ${rows} rows the largest difference from Spark's predictions is ${largestDifference}, beyond the tolerance of ${tolerance}, so nothing was registered. ${worst ?? ''}`.trim(),
  );
}
