import type { Transformer } from '../../mllib/core';
import type { SavedStage } from './saved-stages';

/** What a stage takes. An `operand` is a number, unless something else shows that it is a vector. */
export type InputKind = 'text' | 'tokens' | 'number' | 'operand' | 'vector';

/** One of Fanfold's stages, with what the importer must know to wire it. A stage of many columns is a step for each. */
export interface Step {
  readonly stage: Transformer;
  readonly inputs: readonly string[];
  readonly reads: InputKind;
  /** The size of the vectors that it reads, if it fixes one. */
  readonly size?: number;
  readonly outputs: readonly string[];
  /** How many categories Spark's metadata gives its output. */
  readonly categoryCount?: number;
  readonly predicts?: Predicts;
}

export interface Predicts {
  readonly task: 'classification' | 'regression' | 'clustering' | 'recommendation' | 'topics';
  readonly classCount?: number;
  /** Absent where the model does not name its label. */
  readonly labelCol?: string;
}

export interface ReadContext {
  /** The steps so far. */
  readonly before: readonly Step[];
  /** How many features the user named. */
  readonly featureCount?: number;
}

export type StageReader = (saved: SavedStage, context: ReadContext) => Step[] | Promise<Step[]>;

/** The last of the steps to write a column. */
export function makerOf(steps: readonly Step[], column: string): Step | undefined {
  return steps.findLast((step) => step.outputs.includes(column));
}
