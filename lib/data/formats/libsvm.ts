// LIBSVM has two columns, `label` and `features`, and no room for more: what scoring adds goes in a comment on each line.
import type { RowFailures } from '../../mllib/core/frame';
import { valueCells } from '../schema/cells/cells';
import { asVector, type VectorCell } from '../schema/cells/vectors';
import { typedValueAt } from '../sinks/typed-values';
import type { Range } from '../types';
import type { Content } from './content';
import type { Format, OpenFile, RawBatch } from './format';
import { rewrite, splitLines, takeLines, type TextRows } from './lines';
import { walk, type Window } from './windows';

type LibsvmBatch = RawBatch & { text: TextRows };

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

export const libsvm: Format<OpenFile<LibsvmBatch>> = {
  open: (content) =>
    Promise.resolve({
      content,
      names: ['label', 'features'],
      contentType: 'text/plain; charset=utf-8',
      batches: (_, range) => batches(content, range),
      split: (shardBytes) => splitLines(content, shardBytes),
    }),

  async write({ plan, isFirst, model, parts, blocks }) {
    await model.content.writeAlike(blocks, isFirst, async (write) => {
      for await (const part of parts) {
        for await (const { raw, values } of part.scored()) {
          const bytes = rewrite(raw.text, (line, row) => {
            const added = plan.request.outputs.map((output, at) => [
              output.name,
              typedValueAt(output, values[at], row),
            ]);
            return Buffer.concat([line, Buffer.from(` # ${JSON.stringify(Object.fromEntries(added))}`)]);
          });
          await write(bytes);
          if (bytes.at(-1) !== 0x0a && bytes.at(-1) !== 0x0d) await write(Buffer.from('\n'));
        }
      }
    });
    return undefined;
  },
};
