import { availableParallelism, totalmem } from 'node:os';
import { RecordBatchStreamWriter } from 'apache-arrow';
import { frames, requireRunning, startSpan, updateRun } from '../../lib/app/open-run';
import { openDataset } from '../../lib/data/sources';
import { toArrow } from '../../lib/mllib/core';
import { parseRecipe } from '../../lib/recipe';
import type { Storage } from '../../lib/store';
import { prepare } from '../../lib/training';

/** A fit needs the rows, a fold's copy of them, its feature vectors and working room. */
const SHARE_OF_MEMORY_FOR_ROWS = 0.22;

export async function prepareData(storage: Storage, { runId }: { runId: string }): Promise<void> {
  const endSpan = startSpan('prepare');
  const { blobs } = storage;
  const files = await requireRunning(storage, runId);
  const [recipeText, data] = await Promise.all([files.readRecipe(), files.scratch.get('data')]);
  const recipe = parseRecipe(recipeText);
  frames.clear();
  const sources = await openDataset(blobs, data);
  const { frame, plan, trainedRows, testPositions } = await prepare(
    recipe,
    sources,
    SHARE_OF_MEMORY_FOR_ROWS * memoryBytes(),
  );
  await Promise.all([
    blobs.writeStream(files.tablePath, RecordBatchStreamWriter.writeAll(toArrow(frame)), { once: true }),
    files.scratch.put('rows', [], { trainedRows, testPositions }),
  ]);
  await files.scratch.put('plan', [], { recipe, plan, span: endSpan('Prepare the data') });
  frames.set(runId, frame);
  const { rows, features, leftOut, notes } = plan;
  await updateRun(storage, runId, (run) => (run.rows ? undefined : { rows, features, leftOut, notes }));
}

/** An instance in Azure sees more than it may use, so the deployment says how much that is. */
function memoryBytes(): number {
  const setting = Number(process.env.FANFOLD_MEMORY_MB);
  if (setting > 0) return setting * 2 ** 20;
  return Math.max(2 ** 31, Math.min(totalmem(), process.constrainedMemory() || Infinity) / availableParallelism());
}
