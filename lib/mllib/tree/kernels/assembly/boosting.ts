// The loops that run over every row in every round of boosting. Each takes rows in pairs, so its arrays have room for
// one row more.

/** Writes each row's residual, with a hessian of 1. */
export function deriveSquared(labels: usize, scores: usize, rowCount: usize, gradientPairs: usize): void {
  for (let at: usize = 0; at < rowCount * 8; at += 16) {
    storePair(gradientPairs + at * 2, f64x2.sub(v128.load(labels + at), v128.load(scores + at)), f64x2.splat(1));
  }
}

/** Writes each row's label less its probability p, with the hessian p (1 - p). */
export function deriveLogistic(labels: usize, scores: usize, rowCount: usize, gradientPairs: usize): void {
  const one = f64x2.splat(1);
  let at: usize = 0;
  do {
    const probability = f64x2.div(one, f64x2.add(one, inline.always(exp(f64x2.neg(v128.load(scores + at))))));
    const hessian = f64x2.mul(probability, f64x2.sub(one, probability));
    storePair(gradientPairs + at * 2, f64x2.sub(v128.load(labels + at), probability), hessian);
  } while ((at += 16) < rowCount * 8);
}

/** For each two rows, writes their largest scores, and then one over their sums of e^(score - largest). */
export function normalizeScores(
  scores: usize,
  stride: usize,
  classes: usize,
  rowCount: usize,
  normalizers: usize,
): void {
  const bytes = classes * stride;
  for (let at: usize = 0; at < rowCount * 8; at += 16) {
    let largest = v128.load(scores + at);
    for (let own = stride; own < bytes; own += stride) largest = f64x2.pmax(largest, v128.load(scores + at + own));
    let total = f64x2.splat(0);
    for (let own: usize = 0; own < bytes; own += stride)
      total = f64x2.add(total, inline.always(exp(f64x2.sub(v128.load(scores + at + own), largest))));
    v128.store(normalizers + at * 2, largest);
    v128.store(normalizers + at * 2, f64x2.div(f64x2.splat(1), total), 16);
  }
}

/** Writes whether each row is of the class, less its probability p, with the hessian `overlap` p (1 - p). */
export function deriveSoftmax(
  labels: usize,
  scores: usize,
  rowCount: usize,
  gradientPairs: usize,
  normalizers: usize,
  label: f64,
  overlap: f64,
): void {
  const one = f64x2.splat(1);
  for (let at: usize = 0; at < rowCount * 8; at += 16) {
    const power = inline.always(exp(f64x2.sub(v128.load(scores + at), v128.load(normalizers + at * 2))));
    const probability = f64x2.mul(power, v128.load(normalizers + at * 2, 16));
    const isOwn = v128.and(f64x2.eq(v128.load(labels + at), f64x2.splat(label)), one);
    const hessian = f64x2.mul(f64x2.mul(f64x2.splat(overlap), probability), f64x2.sub(one, probability));
    storePair(gradientPairs + at * 2, f64x2.sub(isOwn, probability), hessian);
  }
}

function storePair(gradientPairs: usize, descents: v128, curvatures: v128): void {
  v128.store(gradientPairs, v128.shuffle<f64>(descents, curvatures, 0, 2));
  v128.store(gradientPairs, v128.shuffle<f64>(descents, curvatures, 1, 3), 16);
}

/** e^x = 2^n e^r with |r| below 0.35, and e^r from its series to a relative 1e-8, which is ample for a gradient. */
function exp(exponents: v128): v128 {
  const x = f64x2.pmin(f64x2.pmax(exponents, f64x2.splat(-700)), f64x2.splat(700));
  const n = f64x2.nearest(f64x2.mul(x, f64x2.splat(Math.LOG2E)));
  const r = f64x2.sub(x, f64x2.mul(n, f64x2.splat(Math.LN2)));
  const square = f64x2.mul(r, r);
  const low = f64x2.add(line(r, 1, 1), f64x2.mul(square, line(r, 1.0 / 2, 1.0 / 6)));
  const high = f64x2.add(line(r, 1.0 / 24, 1.0 / 120), f64x2.mul(square, line(r, 1.0 / 720, 1.0 / 5040)));
  const series = f64x2.add(low, f64x2.mul(f64x2.mul(square, square), high));
  // Adding 2^52 and the exponent's bias leaves in the low bits what a float keeps in its high ones.
  return f64x2.mul(series, i64x2.shl(f64x2.add(n, f64x2.splat(4503599627370496 + 1023)), 52));
}

function line(x: v128, intercept: f64, slope: f64): v128 {
  return f64x2.add(f64x2.splat(intercept), f64x2.mul(x, f64x2.splat(slope)));
}

/** Notes the leaf of each listed row. Bytes stay in the cache, where scores written in the leaves' order would not. */
export function markRows(rows: usize, rowsEnd: usize, leaf: u8, marks: usize): void {
  for (let at = rows; at < rowsEnd; at += 4) store<u8>(marks + load<u32>(at), leaf);
}

/** Adds to each row's score the step that its mark selects. */
export function addSteps(marks: usize, steps: usize, rowCount: usize, scores: usize): void {
  for (let row: usize = 0; row < rowCount; row += 2) {
    const first = v128.load64_zero(steps + usize(load<u8>(marks + row)) * 8);
    const both = v128.load64_lane(steps + usize(load<u8>(marks + row, 1)) * 8, first, 1);
    v128.store(scores + row * 8, f64x2.add(v128.load(scores + row * 8), both));
  }
}
