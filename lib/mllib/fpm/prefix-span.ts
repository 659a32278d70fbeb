// PrefixSpan (Pei and others): a pattern grows by one item, which joins its last itemset or starts a new one. Each
// sequence that holds the pattern is kept with every position at which the pattern's last itemset can stand.
import { z } from 'zod';
import { Stage, type GivenParams, type StageSpec } from '../core';
import { listOf, readLists, type RowsOfLists } from '../core/lists';
import { ignored } from '../core/shared-params';
import { MOST_PATTERNS, tooManyPatterns } from './fp-growth';

const spec = {
  name: 'PrefixSpan',
  summary: 'Finds the sequences of itemsets that many rows hold, in order but perhaps with gaps.',
  params: {
    sequenceCol: z.string().default('sequence').describe('The column of lists of lists of items.'),
    minSupport: z
      .number()
      .min(0)
      .max(1)
      .default(0.1)
      .describe('The least share of the rows that hold a frequent pattern.'),
    maxPatternLength: z.int().min(1).default(10).describe('The most items in a pattern.'),
    maxLocalProjDBSize: ignored(z.int().min(1).default(32_000_000)),
  },
} satisfies StageSpec;

export interface FrequentSequence<Item> {
  readonly sequence: Item[][];
  readonly freq: number;
}

/** For each sequence that holds a pattern, the ascending positions at which it can end. */
type Projection<Item> = Map<Item[][], number[]>;

export class PrefixSpan extends Stage<typeof spec> {
  constructor(params?: GivenParams<typeof spec>) {
    super(spec, params);
  }

  findFrequentSequentialPatterns<Item extends string | number>(rows: RowsOfLists): FrequentSequence<Item>[] {
    const { sequenceCol, minSupport, maxPatternLength } = this.params;
    const sequences = readLists(rows, sequenceCol).map((sequence) =>
      sequence.map((itemset) => [...new Set(listOf(itemset, sequenceCol) as Item[])]),
    );
    const least = Math.ceil(minSupport * sequences.length);
    const found: FrequentSequence<Item>[] = [];
    const grow = (pattern: Item[][], projection: Projection<Item>, length: number): void => {
      if (length === maxPatternLength) return;
      const last = pattern.at(-1) ?? [];
      const [joined, appended] = [0, 1].map(() => new Map<Item, Projection<Item>>());
      for (const [sequence, ends] of projection) {
        const note = (into: Map<Item, Projection<Item>>, item: Item, at: number): void => {
          const next = into.get(item) ?? new Map<Item[][], number[]>();
          if (!next.get(sequence)?.push(at)) into.set(item, next.set(sequence, [at]));
        };
        for (const at of ends)
          for (const item of sequence[at] ?? []) if (item > last[last.length - 1]) note(joined, item, at);
        for (let at = ends[0] + 1; at < sequence.length; at++)
          for (const item of sequence[at]) note(appended, item, at);
      }
      for (const extensions of [joined, appended]) {
        for (const [item, next] of extensions) {
          if (next.size < least) continue;
          const sequence = extensions === joined ? pattern.with(-1, [...last, item]) : [...pattern, [item]];
          if (found.push({ sequence, freq: next.size }) > MOST_PATTERNS) throw tooManyPatterns();
          grow(sequence, next, length + 1);
        }
      }
    };
    grow([], new Map(sequences.map((sequence) => [sequence, [-1]])), 0);
    return found;
  }
}
