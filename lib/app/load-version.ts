// `fanfold/scoring`: a stored version in a plain script, scored by the code that the app scores with.
import { readFile, stat } from 'node:fs/promises';
import path from 'node:path';
import { unzipSync } from 'fflate';
import { InputError } from '../base/errors';
import { Scorer } from '../scoring/scorer';
import { readVersion } from './versions';

export interface PredictOptions {
  /** In place of the version's own. */
  threshold?: number;
  /** How many reasons each row gets. By default, as many as the recipe asked for. */
  explain?: number;
}

export interface LoadedVersion {
  /** For each row of raw cells, the columns that scoring adds; and what was matched loosely or lies far from training. */
  predict(
    rows: Record<string, unknown>[],
    options?: PredictOptions,
  ): Promise<{ predictions: Record<string, unknown>[]; notes: string[] }>;
}

/** From the zip that `fanfold export --format fanfold` writes, or a copy of the folder `models/<name>/v<version>`. */
export async function loadVersion(location: string): Promise<LoadedVersion> {
  const refuse = (why: string): never => {
    throw new InputError(
      `${location} ${why}. Give a version's folder, or the zip from \`fanfold export --format fanfold\`.`,
    );
  };
  const stats = await stat(location).catch(() => refuse('cannot be opened'));
  const zipped = stats.isDirectory()
    ? undefined
    : await readFile(location)
        .then((bytes) => unzipSync(bytes))
        .catch(() => refuse('is no zip'));
  const read = async (file: string): Promise<Buffer> => {
    const bytes = zipped ? zipped[file] : await readFile(path.join(location, file)).catch(() => undefined);
    return bytes ? Buffer.from(bytes) : refuse(`has no ${file} that can be read`);
  };
  const scorer = new Scorer(await readVersion(read));
  return {
    predict: async (rows, { threshold, explain } = {}) =>
      scorer.atThreshold(threshold).explaining(explain).predict(rows),
  };
}
