// The sums of an ensemble of trees.
//
// ONNX's tree operator answers in floats, so it is asked only for each tree's leaf, and the leaves' scores are looked up
// and added as doubles. It has no test for a set, so a categorical split becomes a chain of tests for equality.
//
// A row with an unseen category goes down both sides of each split on it, which no operator does. Those rows alone are
// walked in a loop, a level at a time, over a list of (row, node, share of the row).
import type { Ensemble } from '../../../mllib/tree/predict/ensemble';
import { CATEGORICAL, categoriesAt, DEFAULT_LEFT, depthOf, type Tree } from '../../../mllib/tree/tree';
import type { SeenLevels } from '../../../mllib/tree/unseen';
import { range, type Graph } from '../graph';

/** Where each tree's nodes start among those of all. */
function startsOf({ terms }: Ensemble): number[] {
  let total = 0;
  return terms.map(({ tree }) => (total += tree.feature.length) - tree.feature.length);
}

/** Of shape [nodes, width]. */
export function scoreTable(graph: Graph, { terms }: Ensemble): string {
  const values = new Float64Array(terms.reduce((total, { scores }) => total + scores.length, 0));
  terms.reduce((start, { scores }) => (values.set(scores, start), start + scores.length), 0);
  return graph.constant('double', values, [values.length / terms[0].width, terms[0].width]);
}

/** Without the initial scores. The trees take the outputs in turn. */
export function sumOfLeaves(graph: Graph, ensemble: Ensemble, scores: string, features: string): string {
  const { terms, initialScores } = ensemble;
  const leaves = graph.cast(
    findLeaves(
      graph,
      terms.map(({ tree }) => tree),
      features,
    ),
    'int32',
  );
  const found = graph.at(scores, graph.add(leaves, graph.constant('int32', startsOf(ensemble))));
  const rounds = graph.reshape(found, 0, (terms.length * terms[0].width) / initialScores.length, initialScores.length);
  return graph.op('ReduceSum', [rounds, graph.ints(1)], { keepdims: 0 });
}

function findLeaves(graph: Graph, trees: Tree[], features: string): string {
  const [treeIds, ids, slots, values, ifTrue, ifFalse, missingIsTrue, leafTrees, leafIds, leafNodes] = range(10).map(
    (): number[] => [],
  );
  const modes: string[] = [];
  trees.forEach((tree, treeId) => {
    const isSet = (node: number): boolean => tree.feature[node] >= 0 && (tree.flags[node] & CATEGORICAL) !== 0;
    // No index is -1, which stands in for an empty set.
    const testsOf = (node: number): number[] =>
      !isSet(node)
        ? [tree.threshold[node]]
        : categoriesAt(tree, node).length > 0
          ? [...categoriesAt(tree, node)]
          : [-1];
    let count = 0;
    const firstIds = tree.feature.map((_slot, node) => (count += testsOf(node).length) - testsOf(node).length);
    tree.feature.forEach((slot, node) => {
      const defaultLeft = (tree.flags[node] & DEFAULT_LEFT) !== 0;
      const [left, right] = slot < 0 ? [0, 0] : [firstIds[node + 1], firstIds[tree.right[node]]];
      const [passed, failed] = isSet(node) && defaultLeft ? [right, left] : [left, right];
      testsOf(node).forEach((value, at, tests) => {
        treeIds.push(treeId);
        ids.push(firstIds[node] + at);
        modes.push(slot < 0 ? 'LEAF' : isSet(node) ? 'BRANCH_EQ' : 'BRANCH_LEQ');
        slots.push(Math.max(0, slot));
        values.push(value);
        ifTrue.push(passed);
        ifFalse.push(at < tests.length - 1 ? firstIds[node] + at + 1 : failed);
        missingIsTrue.push(Number(defaultLeft && !isSet(node)));
      });
      if (slot >= 0) return;
      leafTrees.push(treeId);
      leafIds.push(firstIds[node]);
      leafNodes.push(node);
    });
  });
  return graph.op('TreeEnsembleRegressor', [features], {
    n_targets: trees.length,
    nodes_treeids: { ints: treeIds },
    nodes_nodeids: { ints: ids },
    nodes_modes: { strings: modes },
    nodes_featureids: { ints: slots },
    nodes_values_as_tensor: { tensor: { type: 'double', shape: [values.length], values } },
    nodes_truenodeids: { ints: ifTrue },
    nodes_falsenodeids: { ints: ifFalse },
    nodes_missing_value_tracks_true: { ints: missingIsTrue },
    target_treeids: { ints: leafTrees },
    target_nodeids: { ints: leafIds },
    target_ids: { ints: leafTrees },
    target_weights_as_tensor: { tensor: { type: 'double', shape: [leafNodes.length], values: leafNodes } },
  });
}

/** Whether each place holds an unseen category, as 1 or 0, and then a 0 for the slots that are in no place. */
function findUnseen(graph: Graph, levels: readonly SeenLevels[], features: string): string {
  const flags = levels.map(({ slot, width, seen }) => {
    let level = graph.slots(features, range(width ?? 1, slot));
    if (width) {
      const isSet = graph.sub(1, graph.test('Equal', level, 0));
      level = graph.lookUp([0, 0], graph.sum(isSet), NaN);
      level = graph.add(level, graph.add(graph.sum(graph.mul(isSet, range(width, -width))), width));
    }
    return graph.sub(1, graph.lookUp(seen, level, 0));
  });
  return graph.concat([...flags, graph.mul(flags[0], 0)]);
}

/** The nodes of all trees in flat tables. A leaf sends every row right, to itself. */
function nodeTables(
  ensemble: Ensemble,
): Record<
  'slot' | 'right' | 'threshold' | 'leftShare' | 'missingLeft' | 'setStart' | 'setSize' | 'setLeft' | 'output',
  number[]
> {
  const [slot, right, threshold, leftShare, missingLeft, setStart, setSize, output] = range(8).map((): number[] => []);
  const setLeft = [0];
  for (const { tree, firstOutput } of ensemble.terms) {
    const start = slot.length;
    tree.feature.forEach((feature, node) => {
      const [isLeaf, defaultLeft] = [feature < 0, Number((tree.flags[node] & DEFAULT_LEFT) !== 0)];
      const total = isLeaf ? 0 : tree.weight[node + 1] + tree.weight[tree.right[node]];
      const listed = categoriesAt(tree, node);
      const isSet = !isLeaf && (tree.flags[node] & CATEGORICAL) !== 0;
      slot.push(Math.max(0, feature));
      right.push(start + (isLeaf ? node : tree.right[node]));
      threshold.push(isLeaf ? NaN : tree.threshold[node]);
      leftShare.push(isLeaf ? 0 : total > 0 ? tree.weight[node + 1] / total : 0.5);
      missingLeft.push(isLeaf ? 0 : defaultLeft);
      output.push(firstOutput);
      const size = isSet ? (listed.at(-1) ?? 0) + 1 : 0;
      setStart.push(isSet ? setLeft.length : 0);
      setSize.push(size);
      for (let level = 0; level < size; level++) setLeft.push(defaultLeft ^ Number(listed.includes(level)));
    });
  }
  return { slot, right, threshold, leftShare, missingLeft, setStart, setSize, setLeft, output };
}

/** `sums`, with those of the rows that hold an unseen category replaced. */
export function averageUnseen(
  graph: Graph,
  ensemble: Ensemble,
  scores: string,
  levels: readonly SeenLevels[],
  features: { value: string; width: number },
  sums: string,
): string {
  const { terms, initialScores } = ensemble;
  const unseen = findUnseen(graph, levels, features.value);
  const hasUnseen = graph.op('Greater', [graph.sum(unseen), 0]);
  const placeOfSlot = range(features.width).fill(levels.length);
  levels.forEach(({ slot, width = 1 }, place) => placeOfSlot.fill(place, slot, slot + width));

  const tables = nodeTables(ensemble);
  const rows = graph.reshape(graph.op('NonZero', [graph.reshape(hasUnseen, -1)]), -1, 1);
  const byTree = (value: string, ofTree: number[]): string =>
    graph.reshape(graph.add(value, graph.constant('int64', ofTree)), -1);
  const firstRows = byTree(
    rows,
    terms.map(() => 0),
  );
  const roots = byTree(graph.mul(rows, graph.ints(0)), startsOf(ensemble));
  const whole = graph.test('GreaterOrEqual', roots, graph.ints(0));
  const [flatFeatures, flatUnseen] = [features.value, unseen].map((value) => graph.reshape(value, -1));
  const depth = terms.reduce((most, { tree }) => Math.max(most, depthOf(tree)), 1);
  const intsAt = (table: number[], node: string): string =>
    graph.cast(graph.at(graph.constant('int32', table), node), 'int64');
  const flagsAt = (table: number[], at: string): string =>
    graph.cast(graph.at(graph.constant('bool', table), at), 'double');

  const [row, leaf, share] = graph.loop(
    depth,
    [
      [firstRows, 'int64'],
      [roots, 'int64'],
      [whole, 'double'],
    ],
    ([row, node, share]) => {
      const cell = (flat: string, width: number, at: string): string =>
        graph.at(flat, graph.add(graph.mul(row, graph.ints(width)), at));
      const slot = intsAt(tables.slot, node);
      const value = cell(flatFeatures, features.width, slot);
      const size = graph.cast(intsAt(tables.setSize, node), 'double');
      const isListed = graph.op('And', [
        graph.op('Less', [value, size]),
        graph.op('Equal', [graph.op('Abs', [graph.op('Floor', [value])]), value]),
      ]);
      const inSet = graph.add(intsAt(tables.setStart, node), graph.cast(graph.where(isListed, value, 0), 'int64'));
      const takesDefault = graph.op('Or', [graph.isNaN(value), graph.op('Greater', [size, 0])]);
      const unlisted = graph.where(
        takesDefault,
        flagsAt(tables.missingLeft, node),
        graph.test('LessOrEqual', value, graph.at(tables.threshold, node)),
      );
      const isUnseen = graph.cast(cell(flatUnseen, levels.length + 1, intsAt(placeOfSlot, slot)), 'bool');
      const left = graph.where(
        isUnseen,
        graph.at(tables.leftShare, node),
        graph.where(isListed, flagsAt(tables.setLeft, inSet), unlisted),
      );
      const shares = graph.concat([graph.mul(share, left), graph.mul(share, graph.sub(1, left))], 0);
      const nodes = graph.concat([graph.add(node, graph.ints(1)), intsAt(tables.right, node)], 0);
      const isReached = graph.op('Greater', [shares, 0]);
      return [graph.concat([row, row], 0), nodes, shares].map((list) =>
        graph.op('Compress', [list, isReached], { axis: 0 }),
      );
    },
  );

  const first = graph.add(graph.mul(row, graph.ints(initialScores.length)), intsAt(tables.output, leaf));
  const cells = graph.add(graph.reshape(first, -1, 1), graph.constant('int64', range(terms[0].width)));
  const parts = graph.mul(graph.at(scores, leaf), graph.reshape(share, -1, 1));
  const flat = [graph.where(hasUnseen, 0, sums), cells, parts].map((value) => graph.reshape(value, -1));
  return graph.reshape(graph.op('ScatterElements', flat, { reduction: 'add' }), -1, initialScores.length);
}
