// FP-growth (Han, Pei and Yin): baskets go into a prefix tree with their commonest items first. The itemsets that end in
// an item are mined from the paths above its nodes, which make a smaller tree.
import { z } from 'zod';
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import { estimatorOf, modelOf, type Frame, type StageSpec, type TokensColumn } from '../core';
import { ignored, predictionCol } from '../core/shared-params';
import { compareLabels } from '../feature/labels';
import { TokensBuilder } from '../feature/tokens-builder';

const spec = {
  name: 'FPGrowth',
  summary: 'Finds the sets of items that often come together, and predicts the items that a row lacks.',
  params: {
    itemsCol: z.string().default('items').describe('The column of lists of items.'),
    minSupport: z
      .number()
      .min(0)
      .max(1)
      .default(0.3)
      .describe('The least share of the rows that a frequent set is in.'),
    minConfidence: z.number().min(0).max(1).default(0.8).describe('The least confidence of a rule.'),
    predictionCol,
    numPartitions: ignored(z.int().min(1).optional()),
  },
} satisfies StageSpec;

export const MOST_PATTERNS = 1_000_000;
export const tooManyPatterns = (): InputError =>
  new InputError(`There are more than ${MOST_PATTERNS} frequent patterns. Raise minSupport.`);

export interface FrequentItemset {
  readonly items: readonly string[];
  readonly freq: number;
}

export interface AssociationRule {
  readonly antecedent: readonly string[];
  readonly consequent: readonly string[];
  readonly confidence: number;
  readonly lift: number;
  readonly support: number;
}

interface Node {
  readonly item: string;
  readonly parent?: Node;
  readonly children: Map<string, Node>;
  count: number;
}

function basketAt({ codes, offsets, dictionary }: TokensColumn, row: number): Set<string> {
  return new Set(Array.from(codes.subarray(offsets[row], offsets[row + 1]), (code) => dictionary[code]));
}

function mine(
  baskets: readonly FrequentItemset[],
  least: number,
  suffix: readonly string[],
  found: FrequentItemset[],
): void {
  const counts = new Map<string, number>();
  const countOf = (item: string): number => counts.get(item) ?? 0;
  for (const { items, freq } of baskets) for (const item of items) counts.set(item, countOf(item) + freq);
  const root: Node = { item: '', children: new Map(), count: 0 };
  const nodesOf = new Map<string, Node[]>();
  for (const { items, freq } of baskets) {
    let parent = root;
    const frequent = items.filter((item) => countOf(item) >= least);
    for (const item of frequent.sort((left, right) => countOf(right) - countOf(left) || compareLabels(left, right))) {
      let node = parent.children.get(item);
      if (!node) {
        parent.children.set(item, (node = { item, parent, children: new Map(), count: 0 }));
        if (!nodesOf.get(item)?.push(node)) nodesOf.set(item, [node]);
      }
      node.count += freq;
      parent = node;
    }
  }
  for (const [item, nodes] of nodesOf) {
    const items = [...suffix, item].sort();
    if (found.push({ items, freq: countOf(item) }) > MOST_PATTERNS) throw tooManyPatterns();
    const paths = nodes.map(({ parent, count }) => {
      const above: string[] = [];
      for (let node = parent; node?.parent; node = node.parent) above.push(node.item);
      return { items: above, freq: count };
    });
    mine(paths, least, items, found);
  }
}

export class FPGrowth extends estimatorOf(spec) {
  fitFrame(frame: Frame): FPGrowthModel {
    const { rowCount } = frame;
    if (rowCount === 0) throw new InputError('There are no rows to fit on.');
    const tokens = frame.tokens(this.params.itemsCol);
    const baskets = Array.from({ length: rowCount }, (_, row) => ({ items: [...basketAt(tokens, row)], freq: 1 }));
    const itemsets: FrequentItemset[] = [];
    mine(baskets, Math.ceil(this.params.minSupport * rowCount), [], itemsets);
    return new FPGrowthModel(this.params, { itemsets, rowCount });
  }
}

export class FPGrowthModel extends modelOf<typeof spec, { itemsets: readonly FrequentItemset[]; rowCount: number }>(
  spec,
  'FPGrowthModel',
) {
  get freqItemsets(): readonly FrequentItemset[] {
    return this.state.itemsets;
  }

  /** Each has one consequent, as in Spark. */
  get associationRules(): readonly AssociationRule[] {
    const { itemsets, rowCount } = this.state;
    const { minConfidence } = this.params;
    return memo(this.state, `rules from ${minConfidence}`, () => {
      const counts = new Map(itemsets.map(({ items, freq }) => [JSON.stringify(items), freq]));
      const countOf = (items: readonly string[]): number => counts.get(JSON.stringify(items)) ?? NaN;
      return itemsets.flatMap(({ items, freq }) =>
        items.flatMap((item, at) => {
          const antecedent = items.toSpliced(at, 1);
          const confidence = freq / countOf(antecedent);
          const lift = (confidence * rowCount) / countOf([item]);
          return confidence >= minConfidence
            ? { antecedent, consequent: [item], confidence, lift, support: freq / rowCount }
            : [];
        }),
      );
    });
  }

  transformFrame(frame: Frame): Frame {
    const { itemsCol, predictionCol } = this.params;
    const tokens = frame.tokens(itemsCol);
    const rules = this.associationRules;
    const predicted = new TokensBuilder(frame.rowCount);
    for (let row = 0; row < frame.rowCount; row++) {
      const basket = basketAt(tokens, row);
      const applying = rules.filter(({ antecedent }) => antecedent.every((item) => basket.has(item)));
      for (const item of [...new Set(applying.flatMap(({ consequent }) => consequent))].sort())
        if (!basket.has(item)) predicted.add(item);
      predicted.endRow();
    }
    return frame.with(predictionCol, predicted.build(tokens.source ?? itemsCol));
  }
}
