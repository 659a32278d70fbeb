// The stages that turn the user's columns into the one vector that an estimator reads.
import { z } from 'zod';
import { InputError } from '../base/errors';
import { isTemporal } from '../base/format';
import {
  ENCODING_STYLES,
  estimatorOf,
  Pipeline,
  together,
  wholeRows,
  type Fitted,
  type Frame,
  type ParamMap,
  type PipelineModel,
  type PipelineStage,
  type Rows,
  type StageSpec,
} from '../mllib/core';
import { hasSparseCategories, TargetStatistics } from '../mllib/feature/target-statistics';
import { holdsPictures } from '../mllib/feature/thumbnail';
import { createStage, declares, specOf } from './classes';

/** Every column that training adds starts with this, which keeps it apart from the user's. */
export const OWN_PREFIX = 'fanfold:';

const own = (step: string, column: string): string => `${OWN_PREFIX}${step}:${column}`;

/** A slot's name with the user's column in place of the one that was made from it. */
export const plainSlotName = (name: string): string => name.replace(new RegExp(`^(${OWN_PREFIX}\\w+:)+`), '');

/** A tree looks at every slot of every row, so it gets the commonest words only. */
export const TREE_WORDS = 500;
/** Above this many rows, a word of a single row is dropped. */
const FEW_ROWS = 1000;
const WORD = '[\\p{L}\\p{M}\\p{N}]+';

const spec = {
  name: 'Encoding',
  summary: 'Encodes, fills and assembles columns to suit an estimator.',
  params: {
    inputCols: z.array(z.string()).default([]),
    outputCol: z.string().default('features'),
    categorical: z.array(z.string()).default([]),
    text: z.array(z.string()).default([]),
    style: z.enum(ENCODING_STYLES).default('linear'),
    /** For the target statistics of sparse categories. */
    labelCol: z.string().optional(),
    weightCol: z.string().optional(),
    seed: z.number().default(0),
  },
} satisfies StageSpec;

/** One thing done to a column: the name of the result, and the stage that makes it. */
type Step = readonly [result: string, stage: string, params: object];

const FILL: Step = ['filled', 'Imputer', { fallback: 0 }];
const INDEX: Step = ['index', 'StringIndexer', { handleInvalid: 'keep' }];
const INDEX_SEEN: Step = ['index', 'StringIndexer', { handleInvalid: 'keep', unseenAsNaN: true }];
const STATISTICS: Step = ['statistics', TargetStatistics.spec.name, {}];
const ONE_HOT: Step = ['hot', 'OneHotEncoder', {}];
const ONE_HOT_LEVELS: Step = ['hot', 'OneHotEncoder', { handleInvalid: 'keep' }];
const TOKENIZE: Step = [
  'words',
  'RegexTokenizer',
  { pattern: WORD, gaps: false, unspacedNGrams: true, handleInvalid: 'keep' },
];
const PICTURE: Step = ['picture', 'ImageFeatures', {}];
const SCALE: Step[] = [
  ['vector', 'VectorAssembler', {}],
  ['scaled', 'StandardScaler', { withMean: true }],
];

/** It chooses its stages when it is fitted, since only then is it known what the user's own stages produce. */
export class Encoding extends estimatorOf(spec) {
  fitFrame(frame: Frame): PipelineModel {
    return this.fitTransform(frame)[0].model;
  }

  override fitTransform(frame: Frame, paramMaps?: readonly ParamMap[]): Fitted<PipelineModel>[] {
    return new Pipeline({ stages: this.stagesFor(wholeRows(frame)) }).fitTransform(frame, paramMaps);
  }

  stagesFor(rows: Rows): PipelineStage[] {
    const { inputCols, outputCol } = this.params;
    if (inputCols.length === 0) throw new InputError('The stages leave no column to learn from.');
    const columns = together(inputCols, (name) => ({ name, current: name, steps: this.stepsFor(name, rows) }));
    const stages: PipelineStage[] = [];
    // The columns that take the same step next share one stage.
    for (const { steps } of columns) {
      while (steps.length > 0) {
        const [step] = steps;
        const taking = columns.filter((column) => column.steps[0] === step);
        const inputs = taking.map(({ current }) => current);
        for (const column of taking) {
          column.steps.shift();
          column.current = own(step[0], column.name);
        }
        stages.push(
          ...this.stagesOfStep(
            step,
            inputs,
            taking.map(({ current }) => current),
          ),
        );
      }
    }
    const assembled = { inputCols: columns.map(({ current }) => current), outputCol, handleInvalid: 'keep' };
    return [...stages, createStage('VectorAssembler', assembled)];
  }

  private stagesOfStep(step: Step, inputCols: string[], outputCols: string[]): PipelineStage[] {
    if (step !== STATISTICS) return libraryStages(step, inputCols, outputCols);
    const { labelCol, weightCol, seed } = this.params;
    return inputCols.map(
      (inputCol, at) => new TargetStatistics({ inputCol, outputCol: outputCols[at], labelCol, weightCol, seed }),
    );
  }

  private stepsFor(name: string, rows: Rows): Step[] {
    const { style, text, categorical } = this.params;
    const column = rows.head.column(name);
    const forTrees = style === 'tree' || style === 'booster';
    const scale = style === 'scaled' ? SCALE : [];
    if (column.kind === 'vector') return [];
    if (column.kind === 'tokens') return wordSteps(forTrees, rows.count());
    if (holdsPictures(column)) return [PICTURE];
    if (text.includes(name)) return [TOKENIZE, ...wordSteps(forTrees, rows.count())];
    if (column.kind === 'text' || categorical.includes(name)) {
      if (!forTrees) return [INDEX, ONE_HOT];
      return hasSparseCategories(rows, name) ? [INDEX_SEEN, STATISTICS] : [INDEX_SEEN];
    }
    if (column.levels) return forTrees ? [] : [ONE_HOT_LEVELS];
    if (isTemporal(column.origin))
      return [['parts', 'DateFeatures', { encoding: forTrees || scale.length > 0 ? 'tree' : 'linear' }], ...scale];
    return style === 'booster' ? [] : [FILL, ...scale];
  }
}

function wordSteps(forTrees: boolean, rowCount: number): Step[] {
  return [
    ['counts', 'CountVectorizer', { minDF: rowCount > FEW_ROWS ? 2 : 1, vocabSize: forTrees ? TREE_WORDS : undefined }],
    ['tfidf', 'IDF', {}],
  ];
}

function libraryStages([, stage, params]: Step, inputCols: string[], outputCols: string[]): PipelineStage[] {
  if (declares(specOf(stage), 'outputCols')) return [createStage(stage, { ...params, inputCols, outputCols })];
  return inputCols.map((inputCol, at) => {
    const input = declares(specOf(stage), 'inputCol') ? { inputCol } : { inputCols: [inputCol] };
    return createStage(stage, { ...params, ...input, outputCol: outputCols[at] });
  });
}
