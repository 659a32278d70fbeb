// Exact path-dependent TreeSHAP, in time proportional to nodes × depth.
//
// Take a leaf, and for each feature j on its path let share(j) be the part of the training weight that passes j's splits,
// and follows(j) be 1 if the row passes them, else 0. With factor(j, t) = share(j) (1 - t) + follows(j) t, the leaf gives
// feature i the Shapley value
//   score × (follows(i) - share(i)) × ∫ from 0 to 1 of the product, over j other than i, of factor(j, t) dt.
// The integrand is a polynomial, so Gauss-Legendre quadrature is exact, and one walk of the tree carries the product at
// each of its points down, and the leaves' sum back up. An unseen category goes down both branches of its splits, so its
// follows(j) is share(j), and its own value is 0.
import type { Vectors } from '../../core';
import { goesLeft } from '../tree';
import { unseenSlots, type SeenLevels } from '../unseen';
import { withRow, type Ensemble, type Term } from './ensemble';
import { gaussLegendre, type Quadrature } from './gauss-legendre';

/** A term with what all rows have in common. The arrays describe the edge that leads to each node. */
interface PreparedTerm extends Term {
  /** share(j) down to here, for the feature j that the edge tests. */
  readonly shares: Float64Array;
  /** The nearest node above whose edge tests that feature too, or else the root. */
  readonly previous: Int32Array;
  /** The feature's place in `totals`. */
  readonly places: Int32Array;
  readonly means: Float64Array;
  readonly quadrature: Quadrature;
}

export class TreeShap {
  private readonly placeOfSlot = new Map<number, number>();
  private readonly terms: PreparedTerm[];
  private readonly totals: Float64Array;
  private readonly follows: Uint8Array;
  /** A value for each depth and point: the product on the way down, and the leaves' sum on the way up. */
  private readonly products: Float64Array;
  private readonly sums: Float64Array;
  private longestStack = 0;
  /** Of the row that is being explained. */
  private unseen: number[] = [];

  constructor(
    private readonly ensemble: Ensemble,
    private readonly seenLevels: readonly SeenLevels[] = [],
  ) {
    this.terms = ensemble.terms.map((term) => this.prepare(term));
    this.totals = new Float64Array(this.placeOfSlot.size);
    this.follows = new Uint8Array(this.terms.reduce((most, { shares }) => Math.max(most, shares.length), 1)).fill(1);
    this.products = new Float64Array(this.longestStack);
    this.sums = new Float64Array(this.longestStack);
  }

  /** Reports each feature's part of the only output or that of the class, and returns its mean in training. */
  explain(vectors: Vectors, row: number, classIndex: number, add: (slot: number, term: number) => void): number {
    const output = this.ensemble.initialScores.length > 1 ? classIndex : 0;
    let base = this.ensemble.initialScores[output];
    this.totals.fill(0);
    withRow(vectors, row, (values, offset) => {
      this.unseen = unseenSlots(this.seenLevels, values, offset);
      for (const term of this.terms) {
        const slot = output - term.firstOutput;
        if (slot < 0 || slot >= term.width) continue;
        base += term.means[slot];
        this.products.fill(1, 0, term.quadrature.points.length);
        this.visit(term, slot, values, offset, 0, 0);
      }
    });
    for (const [slot, place] of this.placeOfSlot) if (this.totals[place] !== 0) add(slot, this.totals[place]);
    return base;
  }

  /** Given the node's products at `level`, leaves the sums of its leaves there. */
  private visit(
    term: PreparedTerm,
    slot: number,
    values: Float64Array,
    offset: number,
    node: number,
    level: number,
  ): void {
    const { tree, shares, previous, quadrature } = term;
    const { points, weights } = quadrature;
    const { products, sums, follows } = this;
    const count = points.length;
    if (tree.feature[node] < 0) {
      const score = term.scores[node * term.width + slot];
      for (let point = level; point < level + count; point++) sums[point] = products[point] * score;
      return;
    }
    for (let point = level; point < level + count; point++) sums[point] = 0;
    const taken = goesLeft(tree, node, values[offset + tree.feature[node]]) ? node + 1 : tree.right[node];
    const below = level + count;
    const isAveraged = this.unseen.length > 0 && this.unseen.includes(tree.feature[node]);
    for (let side = 0; side < 2; side++) {
      const child = side === 0 ? node + 1 : tree.right[node];
      const share = shares[child];
      const shareBefore = shares[previous[child]];
      const followedBefore = isAveraged ? 0 : follows[previous[child]];
      const followed = (follows[child] = child === taken ? followedBefore : 0);
      if (share === 0 && followed === 0) continue;
      if (followedBefore === 0) {
        // The row is off this feature's path, or on every one, so the factor only shrinks, and its part does not change.
        const shrink = share / shareBefore;
        for (let point = 0; point < count; point++) products[below + point] = products[level + point] * shrink;
        this.visit(term, slot, values, offset, child, below);
        for (let point = 0; point < count; point++) sums[level + point] += sums[below + point];
        continue;
      }
      // The feature's factor replaces the one from its earlier splits, and so does its part of the integral.
      for (let point = 0; point < count; point++) {
        const factor = share + (followed - share) * points[point];
        products[below + point] =
          (products[level + point] * factor) / (shareBefore + (1 - shareBefore) * points[point]);
      }
      this.visit(term, slot, values, offset, child, below);
      let part = 0;
      for (let point = 0; point < count; point++) {
        const factor = share + (followed - share) * points[point];
        const factorBefore = shareBefore + (1 - shareBefore) * points[point];
        part += (weights[point] * sums[below + point]) / (factor * factorBefore);
        sums[level + point] += sums[below + point];
      }
      this.totals[term.places[child]] += part * (followed * shareBefore - share);
    }
  }

  private prepare(term: Term): PreparedTerm {
    const { tree, scores, width, firstOutput } = term;
    const shares = new Float64Array(tree.feature.length).fill(1);
    const previous = new Int32Array(shares.length);
    const places = new Int32Array(shares.length);
    const means = new Float64Array(width);
    const lastTested = new Map<number, number>();
    let [mostFeatures, mostDepth] = [1, 0];
    const descend = (node: number, reach: number, depth: number, featureCount: number): void => {
      const feature = tree.feature[node];
      mostFeatures = Math.max(mostFeatures, featureCount);
      mostDepth = Math.max(mostDepth, depth);
      if (feature < 0) return means.forEach((mean, slot) => (means[slot] = mean + reach * scores[node * width + slot]));
      const place = this.placeOfSlot.get(feature) ?? this.placeOfSlot.size;
      this.placeOfSlot.set(feature, place);
      const before = lastTested.get(feature) ?? 0;
      const weight = tree.weight[node + 1] + tree.weight[tree.right[node]];
      for (const child of [node + 1, tree.right[node]]) {
        const share = weight > 0 ? tree.weight[child] / weight : 0.5;
        shares[child] = shares[before] * share;
        previous[child] = before;
        places[child] = place;
        lastTested.set(feature, child);
        descend(child, reach * share, depth + 1, before === 0 ? featureCount + 1 : featureCount);
      }
      lastTested.set(feature, before);
    };
    descend(0, 1, 0, 0);
    const quadrature = gaussLegendre(Math.ceil(mostFeatures / 2));
    this.longestStack = Math.max(this.longestStack, (mostDepth + 1) * quadrature.points.length);
    return { tree, scores, width, firstOutput, shares, previous, places, means, quadrature };
  }
}
