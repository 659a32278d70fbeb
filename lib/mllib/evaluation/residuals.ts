// How predicted quantities compare with the actual ones.

/** A mean, and the weighted sum of squares around it. */
interface Spread {
  readonly mean: number;
  readonly squares: number;
}

export interface Residuals {
  readonly weight: number;
  readonly squaredWeight: number;
  readonly squaredError: number;
  readonly absoluteError: number;
  readonly label: Spread;
  readonly prediction: Spread;
}

export function residualsOf(labels: Float64Array, predictions: Float64Array, weights?: Float64Array): Residuals {
  let [weight, squaredWeight, squaredError, absoluteError] = [0, 0, 0, 0];
  for (let row = 0; row < labels.length; row++) {
    const rowWeight = weights ? weights[row] : 1;
    const error = labels[row] - predictions[row];
    weight += rowWeight;
    squaredWeight += rowWeight * rowWeight;
    squaredError += rowWeight * error * error;
    absoluteError += rowWeight * Math.abs(error);
  }
  const [label, prediction] = [labels, predictions].map((values) => spreadOf(values, weight, weights));
  return { weight, squaredWeight, squaredError, absoluteError, label, prediction };
}

/** Counted from the first value, so that a constant has no spread at all. */
function spreadOf(values: Float64Array, weight: number, weights?: Float64Array): Spread {
  if (weight === 0) return { mean: 0, squares: 0 };
  const origin = values[0];
  let offsets = 0;
  for (let row = 0; row < values.length; row++) offsets += (weights ? weights[row] : 1) * (values[row] - origin);
  const mean = origin + offsets / weight;
  let squares = 0;
  for (let row = 0; row < values.length; row++)
    squares += (weights ? weights[row] : 1) * (values[row] - mean) * (values[row] - mean);
  return { mean, squares };
}

export function mergeResiduals(first: Residuals, second: Residuals): Residuals {
  if (first.weight === 0 || second.weight === 0) return first.weight === 0 ? second : first;
  const weight = first.weight + second.weight;
  const merge = (left: Spread, right: Spread): Spread => {
    const shift = ((right.mean - left.mean) * second.weight) / weight;
    const between = (right.mean - left.mean) * shift * first.weight;
    return { mean: left.mean + shift, squares: left.squares + right.squares + between };
  };
  return {
    weight,
    squaredWeight: first.squaredWeight + second.squaredWeight,
    squaredError: first.squaredError + second.squaredError,
    absoluteError: first.absoluteError + second.absoluteError,
    label: merge(first.label, second.label),
    prediction: merge(first.prediction, second.prediction),
  };
}

export function residualMetric(residuals: Residuals, name: string, throughOrigin: boolean = false): number {
  const { weight, squaredError, absoluteError, label, prediction } = residuals;
  switch (name) {
    case 'mse':
      return squaredError / weight;
    case 'mae':
      return absoluteError / weight;
    case 'r2':
      return 1 - squaredError / (throughOrigin ? label.squares + weight * label.mean ** 2 : totalSquares(residuals));
    case 'var':
      return prediction.squares / weight + (prediction.mean - label.mean) ** 2;
    default:
      return Math.sqrt(squaredError / weight);
  }
}

/**
 * Spark takes the unbiased variance times (weight − 1), which differs slightly from the plain sum under uneven weights.
 * That means nothing for weights that are shares of 1, so those get the plain sum.
 */
function totalSquares({ weight, squaredWeight, label }: Residuals): number {
  const freedom = weight - squaredWeight / weight;
  return weight >= 2 && freedom > 0 ? (label.squares * (weight - 1)) / freedom : label.squares;
}
