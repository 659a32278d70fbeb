// A FeatureHasher treats numbers and text differently, and does not save which of its columns was which. A linear model
// after it shows that: a column of numbers has a coefficient in the slot of its name.
import { FeatureHasher } from '../../mllib';
import type { Step } from './step';

/** For the columns of unknown type. Where that slot has none, the column holds categories, even if they are written in digits. */
export function settleHashedColumns(steps: readonly Step[], types: ReadonlyMap<string, unknown>): Step[] {
  return steps.map((step) => {
    const hasher = step.stage;
    if (!(hasher instanceof FeatureHasher)) return step;
    const model = steps.find(({ predicts, inputs }) => predicts && inputs[0] === step.outputs[0])?.stage;
    const { coefficients } = ((model && Reflect.get(model, 'state')) ?? {}) as { coefficients?: Float64Array };
    if (!coefficients) return step;
    const { numFeatures, parsedCols } = hasher.params;
    const isWeighed = (name: string): boolean => {
      for (let at = hasher.indexOf(name); at < coefficients.length; at += numFeatures)
        if (coefficients[at] !== 0) return true;
      return false;
    };
    return {
      ...step,
      stage: hasher.copy({ parsedCols: parsedCols?.filter((name) => !types.has(name) && isWeighed(name)) }),
    };
  });
}
