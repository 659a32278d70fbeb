// A scoring's id is made from its input's path and ETag and the model's version, so each is claimed once.
import { digest } from '../base/digest';
import type { OutputShape } from '../data/sinks/output-shape';
import type { DatabaseData, Into } from '../data/sources/database/address';
import { versionOf } from '../data/sources/delta/names';
import { isMarker } from '../data/sources/select-files';
import type { FileStat } from '../data/sources/source';
import type { Storage } from '../store';
import { ConflictError } from '../store/conflict';
import type { ScoringRecord } from '../store/records';

export interface Claim {
  model: string;
  /** Null while the model has no champion. */
  version: number | null;
  input: string;
  etag: string;
  explain?: number;
  threshold?: number;
  rescoreId?: string;
  shape?: OutputShape;
  database?: DatabaseData;
  into?: Into;
}

/** After this many starts, a file whose failure looked like a transient one waits until someone asks for it. */
const MOST_UNASKED_ATTEMPTS = 5;

/** The model that an upload in `incoming` is for, or nothing for a marker or a folder. */
export async function modelOfUpload({ blobs }: Storage, { path, size }: FileStat): Promise<string | undefined> {
  if (isMarker(path) || path.endsWith('/')) return undefined;
  // Some writers make a folder as an empty blob with no mark, before anything is in it.
  if (size === 0 && (!/\.[a-z]\w*$/i.test(path) || (await blobs.listPage(`${path}/`, 1)).blobs.length > 0))
    return undefined;
  const [, folder, ...rest] = path.split('/');
  return rest.length > 0 ? folder : '';
}

export function mayRetry(
  { status, mayPass, attempts, deleting, into }: ScoringRecord,
  isAsked: boolean = false,
): boolean {
  // What a database refused may have been mended there, with no change to the input.
  const mayBeMended = mayPass || (isAsked && into !== undefined);
  return status === 'failed' && mayBeMended && !deleting && (isAsked || attempts < MOST_UNASKED_ATTEMPTS);
}

/** The scoring of this claim: a new one, the one it has had, or that one opened again after a transient failure. */
export async function claimScoring(storage: Storage, claim: Claim, isAsked: boolean = false): Promise<ScoringRecord> {
  const { scorings } = storage;
  const id = digest(
    claim.shape ? [claim.model, claim.shape] : claim.model,
    claim.version,
    claim.input,
    claim.etag,
    claim.explain,
    ...thresholdFolder(claim),
    ...(claim.into ? [claim.into] : []),
  );
  const scoring = (await scorings.get(id)) ?? (await scorings.add(await withOwnPath(storage, newScoring(id, claim))));
  if (scoring.deleting && isAsked) {
    throw new ConflictError(
      `Scoring ${id} of this data is being deleted. If that was cut short, delete it again first.`,
    );
  }
  if (!mayRetry(scoring, isAsked)) return scoring;
  return scorings.update(id, (current) =>
    mayRetry(current, isAsked)
      ? { status: 'running', error: null, endedAt: null, attempts: current.attempts + 1, rescoreId: claim.rescoreId }
      : undefined,
  );
}

/**
 * `datasets/jan.csv` and `incoming/<name>/datasets/jan.csv` would share a result path. The first to come keeps it, and
 * the other gets a folder of its own.
 */
async function withOwnPath({ resultOwners }: Storage, scoring: ScoringRecord): Promise<ScoringRecord> {
  const { model, version, input, explain } = scoring;
  const [usual, folder] = [usualPathOf(scoring), `scored/${model}/v${version}/`];
  // Only a path with a folder can be reached in two ways.
  if (version === null || !usual.includes('/', folder.length)) return scoring;
  const mine = digest(input.replace(/\/+$/, ''), explain, ...thresholdFolder(scoring));
  const { owner } = await resultOwners.add({ id: digest(usual), owner: mine });
  return owner === mine ? scoring : { ...scoring, destination: `${folder}${mine}/${usual.slice(folder.length)}` };
}

/** Nothing without a threshold, which leaves the ids and paths of other scorings as they were released. */
const thresholdFolder = ({ threshold }: Pick<Claim, 'threshold'>): string[] =>
  threshold === undefined ? [] : [`threshold-${threshold}/`];

function newScoring(id: string, claim: Claim): ScoringRecord {
  return {
    id,
    ...claim,
    status: 'running',
    createdAt: new Date().toISOString(),
    endedAt: null,
    error: null,
    output: null,
    rows: { read: 0, scored: 0, failed: 0 },
    notes: [],
    metrics: {},
    drift: null,
    attempts: 1,
    mayPass: false,
  };
}

/** A format is added to the name, not swapped in, so that `jan.csv` and `jan.tsv` keep apart. */
export function destinationOf(scoring: ScoringRecord): string {
  const { format, shape, model, version } = scoring;
  const folder = `scored/${model}/v${version}/`;
  const path = folder + (shape ? `output-${digest(shape)}/` : '') + usualPathOf(scoring).slice(folder.length);
  return format && !path.toLowerCase().endsWith(`.${format}`) ? `${path}.${format}` : path;
}

/** Where a scoring's result goes: under the version, at its path within the model's `incoming` folder or else its whole path. */
function usualPathOf(scoring: ScoringRecord): string {
  const { model, version, input, etag, explain, threshold, destination } = scoring;
  if (destination) return destination;
  if (scoring.database || scoring.into) return `scored/${model}/v${version}/database-${scoring.id}`;
  const folder = `incoming/${model}/`;
  const path = input.startsWith(folder) && input !== folder ? input.slice(folder.length) : input;
  const snapshot = versionOf(etag) === undefined ? '' : `/version-${versionOf(etag)}`;
  return `scored/${model}/v${version}/${explain === undefined ? '' : `explain-${explain}/`}${thresholdFolder({ threshold }).join('')}${path.replace(/\/+$/, '')}${snapshot}`;
}
