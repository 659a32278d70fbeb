import { countBits, massAt, massOfBin } from './cells';
import { binBytes } from './data';

let useEntropy = false;

export function useImpurity(entropy: bool): void {
  useEntropy = entropy;
}

/** The score of a bin of classes: its weight times (1 - Gini impurity), or times minus its entropy. */
export function purity(bin: usize): f64 {
  const weight = f64(massOfBin(bin) >> countBits);
  let score: f64 = 0;
  for (let at: usize = 0; at < binBytes; at += 16) score += classTerm(massAt(bin + at), weight);
  return score / weight;
}

export function classTerm(classMass: i64, sideWeight: f64): f64 {
  const weight = f64(classMass >> countBits);
  if (!useEntropy) return weight * weight;
  return weight > 0 ? weight * sideWeight * Math.log2(weight / sideWeight) : 0;
}
