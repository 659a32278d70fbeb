// What `model.summary` and `model.evaluate(table)` give. Nothing is computed until it is read.
import type { Table } from 'apache-arrow';
import { InputError } from '../../base/errors';
import { memo } from '../../base/memo';
import { Frame, numberColumn, readWeights, toArrow } from '../core';

/** The rows that each state was fitted on. They are not part of it, so a saved model leaves them behind. */
const trainingFrames = new WeakMap<object, Frame>();

export function fittedOn<State extends object>(frame: Frame, state: State): State {
  trainingFrames.set(state, frame);
  return state;
}

export interface Summarised {
  readonly params: { readonly featuresCol: string; readonly predictionCol: string; readonly weightCol?: string };
  readonly state: { readonly training?: { readonly objectiveHistory: readonly number[] } };
  transformFrame(frame: Frame): Frame;
}

export abstract class Summary<Model extends Summarised> {
  /** What the fit recorded; absent in a summary of other rows. */
  protected readonly training: Model['state']['training'];

  /** Of the given rows, or else of the fit. */
  constructor(
    protected readonly model: Model,
    private readonly rows?: Frame,
  ) {
    if (!rows && !model.state.training) throw new InputError('This model was not fitted here, so it has no summary.');
    this.training = rows ? undefined : model.state.training;
  }

  /** The objective at the start and after each iteration. */
  get objectiveHistory(): readonly number[] {
    return this.training?.objectiveHistory ?? [];
  }

  get totalIterations(): number {
    return Math.max(0, this.objectiveHistory.length - 1);
  }

  get predictions(): Table {
    return toArrow(this.scored);
  }

  protected get input(): Frame {
    const frame = this.rows ?? trainingFrames.get(this.model.state);
    if (frame) return frame;
    throw new InputError(
      'A loaded model no longer has the rows that it was fitted on. Evaluate it on a table instead.',
    );
  }

  protected get scored(): Frame {
    return memo(this, 'scored', () => this.model.transformFrame(this.input));
  }

  protected get weights(): Float64Array | undefined {
    return readWeights(this.input, this.model.params.weightCol);
  }
}

export function tableOfNumbers(columns: Record<string, Float64Array>): Table {
  const entries = Object.entries(columns);
  return toArrow(
    Frame.of(
      entries[0][1].length,
      entries.map(([name, values]) => [name, numberColumn(values)]),
    ),
  );
}
