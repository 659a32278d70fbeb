import type { Predictions } from '../api/resources';
import type { Storage } from '../store';
import { loadScorer } from './scorers';

interface LiveRequest {
  name: string;
  version: number;
  rows: Record<string, unknown>[];
  explain?: number;
  threshold?: number;
}

/** The answer as JSON, which crosses between threads faster than its objects would. */
export async function predict(
  { blobs }: Storage,
  { name, version, rows, explain, threshold }: LiveRequest,
): Promise<string> {
  const scorer = (await loadScorer(blobs, name, version)).explaining(explain).atThreshold(threshold);
  const { predictions, notes } = await scorer.predict(rows);
  return JSON.stringify({ version, predictions, ...(notes.length > 0 && { notes }) } satisfies Predictions);
}
