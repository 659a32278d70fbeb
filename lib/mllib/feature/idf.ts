import { z } from 'zod';
import { estimatorOf, modelOf, wholeRows, type Frame, type Rows, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';
import { rescale, vectorsToFit } from './rescale';

const spec = {
  name: 'IDF',
  summary: 'Weighs term counts by log((rows + 1) / (rows with the term + 1)).',
  params: {
    ...oneColumn,
    minDocFreq: z.int().min(0).default(0).describe('A term in fewer rows than this gets the weight 0.'),
  },
} satisfies StageSpec;

export class IDF extends estimatorOf(spec) {
  fitFrame(frame: Frame): IDFModel {
    return this.fitRows(wholeRows(frame));
  }

  fitRows(rows: Rows): IDFModel {
    const { input } = columnPair(this);
    const { numDocs, rowsWith } = rows.sum(`documents of ${input}`, {
      accumulate(frame) {
        const vectors = vectorsToFit(frame, input);
        const { rowCount: numDocs, size, values } = vectors;
        const rowsWith = new Float64Array(size);
        for (let at = 0; at < values.length; at++) {
          if (values[at] > 0) rowsWith[vectors.layout === 'sparse' ? vectors.indices[at] : at % size]++;
        }
        return { numDocs, rowsWith };
      },
    });
    const { minDocFreq } = this.params;
    const idf = Float64Array.from(rowsWith, (count) =>
      count < minDocFreq ? 0 : Math.log((numDocs + 1) / (count + 1)),
    );
    return new IDFModel(this.params, { idf });
  }
}

export class IDFModel extends modelOf<typeof spec, { idf: Float64Array }>(spec, 'IDFModel') {
  get idf(): Float64Array {
    return this.state.idf;
  }

  transformFrame(frame: Frame): Frame {
    return rescale(frame, columnPair(this), { scale: this.idf });
  }
}
