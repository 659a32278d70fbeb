import type { ImportRequest } from '../api/requests';
import type { Import, Version } from '../api/resources';
import { digest } from '../base/digest';
import { InputError } from '../base/errors';
import { FANFOLD_VERSION } from '../base/fanfold-version';
import { isMarker, type SourceFile } from '../data';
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
  const paths = [request.path].flat();
  const folders = await Promise.all(paths.map((path) => findSavedModel(storage, path)));
  const open = (files: FileStat[]): SourceFile[] => files.map((file) => blobs.openFile(file));
  const proof =
    request.check === undefined ? undefined : open((await requireData(blobs, request.check, 'check')).files);
  const typesFrom = proof?.find(({ path, size }) => size > 0 && !isMarker(path));
  const imported = await importSparkModel(folders.map(open), { ...request, typesFrom });
  const check = proof ? await runCheck(imported, proof, request.tolerance) : null;

  const { spec, model, stages, warnings } = imported;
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
    data: { path: paths.join(', '), etag: digest(folders.flat()), rows: null },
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
  await registry.moveAlias(name, { alias: CHAMPION, version, reason: `Imported from ${paths.join(', ')}.` });
  return { name, version, target, inputs, stages, check, warnings };
}

/** A zip, or every file under a folder, markers included. */
async function findSavedModel(storage: Storage, path: string): Promise<FileStat[]> {
  const { blobs } = storage;
  const files = await blobs.list(path.replace(/\/*$/, '/'));
  return files.length > 0 ? files : (await requireData(blobs, path, 'path')).files;
}

async function runCheck(imported: ImportedModel, files: SourceFile[], tolerance: number): Promise<Import['check']> {
  const { rows, largestDifference, worst } = await checkImport(imported, files);
  if (largestDifference <= tolerance) return { rows, largestDifference, tolerance };
  throw new InputError(
    `check: over ${rows} rows the largest difference from Spark's predictions is ${largestDifference}, beyond the tolerance of ${tolerance}, so nothing was registered. ${[worst ?? '', ...imported.warnings].join(' ')}`.trim(),
  );
}
