// LIBSVM has two columns, `label` and `features`.
import type { RowFailures } from '../../mllib/core/frame';
import { valueCells } from '../schema/cells/cells';
import { asVector, type VectorCell } from '../schema/cells/vectors';
import type { Range } from '../types';
import type { Content } from './content';
import type { OpenFile, RawBatch, Reader } from './format';
import { splitLines, takeLines, type TextRows } from './lines';
import { walk, type Window } from './windows';

export type LibsvmBatch = RawBatch & { text: TextRows };

function parseLine(line: string): { label: string | null; features?: VectorCell } {
  const words = line
    .split('#')[0]
    .trim()
    .split(/\s+/)
    .filter((word) => !word.startsWith('qid:'));
  const label = words[0].includes(':') ? null : (words.shift() ?? null);
  const pairs = words.map((word) => /^(\d+):(.+)$/.exec(word) ?? []);
  return {
    label,
    features: asVector({
      indices: pairs.map((pair) => Number(pair[1]) - 1),
      values: pairs.map((pair) => Number(pair[2])),
    }),
  };
}

async function* batches(content: Content, range: Range = { start: 0, end: Infinity }): AsyncGenerator<LibsvmBatch> {
  const take = (window: Window): TextRows =>
    takeLines(window, (line) => !/^\s*(#|qid:\S*\s*$)/.test(line.toString('latin1', 0, 40)));
  let done = 0;
  for await (const { rows: text, offset } of walk(content, range, take)) {
    const rows = text.spans.map(({ start, end }) => parseLine(text.bytes.toString('latin1', start, end)));
    const failures: RowFailures = new Map();
    rows.forEach(
      ({ features }, row) =>
        features ?? failures.set(row, 'The row is not index:value pairs whose indices ascend from 1, as in Spark.'),
    );
    const first = done;
    done += rows.length;
    yield {
      text,
      failures,
      rowCount: rows.length,
      progress: content.progressAt(offset),
      cells: (column) =>
        valueCells(
          rows.map(({ label, features }) => (column === 0 ? label : (features ?? { indices: [], values: [] }))),
        ),
      placeOf: (row) => `row ${first + row + 1}`,
    };
  }
}

export const openLibsvm: Reader<OpenFile<LibsvmBatch>> = (content) =>
  Promise.resolve({
    content,
    names: ['label', 'features'],
    contentType: 'text/plain; charset=utf-8',
    batches: (_, range) => batches(content, range),
    split: (shardBytes) => splitLines(content, shardBytes),
  });
