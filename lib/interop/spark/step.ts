import type { Transformer } from '../../mllib/core';
import type { SqlType } from '../../mllib/sql/types';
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
  /** Of its output, where SQL made that. */
  readonly type?: SqlType;
  /** It is a condition of a WHERE. */
  readonly filters?: boolean;
}

export interface Predicts {
  readonly task: 'classification' | 'regression' | 'clustering' | 'recommendation' | 'topics' | 'associations';
  readonly classCount?: number;
  /** Absent where the model does not name its label. */
  readonly labelCol?: string;
}

export interface ReadContext {
  /** The steps so far. */
  readonly before: readonly Step[];
  /** How many features the user named. */
  readonly featureCount?: number;
  /** Of the input's columns, as far as they are known. A reader that has to guess one adds it, and to `guessed`. */
  readonly types: Map<string, SqlType>;
  readonly guessed: Set<string>;
}

export type StageReader = (saved: SavedStage, context: ReadContext) => Step[] | Promise<Step[]>;

/** The last of the steps to write a column. */
export function makerOf(steps: readonly Step[], column: string): Step | undefined {
  return steps.findLast((step) => step.outputs.includes(column));
}

/** The type that Spark gives a column after the steps so far. */
export function typeOf(context: ReadContext, column: string): SqlType | undefined {
  const maker = makerOf(context.before, column);
  if (!maker) return context.types.get(column);
  if (maker.type) return maker.type;
  const { name } = maker.stage.spec;
  if (name === 'ImputerModel') {
    const before = context.before.slice(0, context.before.indexOf(maker));
    return typeOf({ ...context, before }, maker.inputs[0]) ?? 'double';
  }
  if (name.endsWith('LSHModel')) return 'hashes';
  if (name === 'IndexToString') return 'string';
  if (/Tokenizer|StopWordsRemover|NGram|FPGrowthModel/.test(name)) return 'array';
  const isPrediction = column === maker.stage.params.predictionCol;
  return isPrediction || /StringIndexer|Bucketizer|Binarizer|TargetEncoder/.test(name) ? 'double' : 'vector';
}
