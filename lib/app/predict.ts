import type { Predictions } from '../api/resources';
import { memberOf } from '../base/objects';
import { valueCells } from '../data/schema/cells/cells';
import { findColumns } from '../data/schema/scoring/binding';
import { noteOnMissingKey } from '../scoring/late-labels/keys';
import { servedLines } from '../scoring/late-labels/served';
import type { Storage } from '../store';
import { LabelFiles } from '../store/label-files';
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
  const { table, key = [] } = scorer.spec;
  const found = key.length > 0 ? findColumns(table, [...new Set(rows.flatMap(Object.keys))]) : undefined;
  const absent = key.find((column) => !found?.has(column));
  const { predictions, notes } = await scorer.predict(rows, async (batch, scored) => {
    if (!found || absent !== undefined) return;
    const cells = key.map((column) => valueCells(rows.map((row) => memberOf(row, found.get(column) as string))));
    const lines = servedLines(scorer.spec, batch, scored, cells);
    if (lines) await new LabelFiles(blobs, name).addLive(version, lines);
  });
  if (absent !== undefined && rows.length > 0) notes.push(noteOnMissingKey('the request', absent));
  return JSON.stringify({ version, predictions, ...(notes.length > 0 && { notes }) } satisfies Predictions);
}
