import { z } from 'zod';
import { ParamError, textColumn, transformerOf, type Frame, type RowFailures, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';

const spec = {
  name: 'IndexToString',
  summary: 'Turns category indices back into their labels.',
  params: {
    ...oneColumn,
    labels: z
      .array(z.string())
      .optional()
      .describe('The label of each index; without it, those of the indexed column.'),
  },
} satisfies StageSpec;

export class IndexToString extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { values, levels, source = input } = frame.numbers(input);
    const labels = this.params.labels?.length ? this.params.labels : levels;
    if (!labels) throw new ParamError(spec.name, 'labels', `must be set, since no StringIndexer made "${input}".`);
    const { codes: codeOfIndex, dictionary } = textColumn(labels);
    const invalid: RowFailures = new Map();
    const codes = new Int32Array(values.length).fill(-1);
    for (let row = 0; row < values.length; row++) {
      const index = Math.trunc(values[row]);
      if (index >= 0 && index < labels.length) codes[row] = codeOfIndex[index];
      else if (!Number.isNaN(index))
        invalid.set(row, `"${input}" is ${values[row]}, but there are ${labels.length} labels.`);
    }
    return frame.with(output, { kind: 'text', codes, dictionary, source }).rejecting(invalid);
  }
}
