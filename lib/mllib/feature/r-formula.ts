import { z } from 'zod';
import {
  estimatorOf,
  modelOf,
  numberColumn,
  Pipeline,
  required,
  type Column,
  type Frame,
  type PipelineModel,
  type PipelineStage,
  type StageSpec,
} from '../core';
import { featuresCol, labelCol } from '../core/shared-params';
import { handleInvalid } from './column-params';
import { resolveFormula, type ResolvedFormula } from './formula';
import { Interaction } from './interaction';
import { OneHotEncoder } from './one-hot-encoder';
import { StringIndexer, stringOrderType } from './string-indexer';
import { VectorAssembler } from './vector-assembler';

const spec = {
  name: 'RFormula',
  summary: 'Makes the features and the label from a formula such as `y ~ a + b:c`. Text is one-hot encoded.',
  params: {
    formula: z.string().optional().describe('The formula, with ~ + - : * ^ . and brackets. Backticks quote a name.'),
    featuresCol,
    labelCol,
    forceIndexLabel: z.boolean().default(false).describe('Whether to index a label of numbers too, as text always is.'),
    handleInvalid: handleInvalid('an empty cell or an unseen category', 'make it an extra category or NaN'),
    stringIndexerOrderType: stringOrderType,
  },
} satisfies StageSpec;

/** Begins the names of the columns that live only inside the model. */
const TEMPORARY = '__formula ';

export class RFormula extends estimatorOf(spec) {
  fitFrame(frame: Frame): RFormulaModel {
    const text = required(this.params.formula, spec.name, 'formula');
    const usable = text.includes('.') ? frame.names.filter((name) => fitsDot(frame.column(name))) : [];
    const formula = resolveFormula(text, usable);
    const isText = (name: string): boolean => frame.column(name).kind === 'text';
    const stages = this.encoders(formula, isText);
    if (frame.has(formula.label) && (isText(formula.label) || this.params.forceIndexLabel)) {
      const { labelCol: outputCol, handleInvalid } = this.params;
      stages.push(new StringIndexer({ inputCol: formula.label, outputCol, handleInvalid }));
    }
    return new RFormulaModel(this.params, { formula, pipeline: new Pipeline({ stages }).fitFrame(frame) });
  }

  private encoders({ terms, hasIntercept }: ResolvedFormula, isText: (name: string) => boolean): PipelineStage[] {
    const { handleInvalid, stringIndexerOrderType: stringOrderType } = this.params;
    const indexed = (name: string): string => (isText(name) ? `${TEMPORARY}index ${name}` : name);
    const texts = [...new Set(terms.flat())].filter(isText);
    const stages: PipelineStage[] = [
      new StringIndexer({ inputCols: texts, outputCols: texts.map(indexed), handleInvalid, stringOrderType }),
    ];
    // Without an intercept, the first categorical term keeps all its categories.
    const whole = hasIntercept ? undefined : terms.find((term) => term.length === 1 && isText(term[0]));
    const inputCols = terms.map((term, position) => {
      const outputCol = `${TEMPORARY}${position}`;
      if (term.length > 1) stages.push(new Interaction({ inputCols: term.map(indexed), outputCol }));
      else if (!isText(term[0])) return term[0];
      else stages.push(new OneHotEncoder({ inputCol: indexed(term[0]), outputCol, dropLast: term !== whole }));
      return outputCol;
    });
    return [...stages, new VectorAssembler({ inputCols, outputCol: this.params.featuresCol, handleInvalid })];
  }
}

export class RFormulaModel extends modelOf<typeof spec, { formula: ResolvedFormula; pipeline: PipelineModel }>(
  spec,
  'RFormulaModel',
) {
  transformFrame(frame: Frame): Frame {
    const { featuresCol, labelCol } = this.params;
    const { formula, pipeline } = this.state;
    const encoded = pipeline.transformFrame(frame);
    const features = encoded.vectors(featuresCol);
    const groups = features.groups.map((group) => (isTemporary(group.name) ? { ...group, name: group.source } : group));
    const result = encoded.without(...encoded.names.filter(isTemporary)).with(featuresCol, { ...features, groups });
    if (result.has(labelCol) || !result.has(formula.label)) return result;
    return result.with(labelCol, numberColumn(result.numbers(formula.label).values, { source: formula.label }));
  }
}

const isTemporary = (name: string): boolean => name.startsWith(TEMPORARY);

function fitsDot(column: Column): boolean {
  if (column.kind !== 'number') return column.kind !== 'tokens';
  return column.origin === undefined || column.origin === 'integer' || column.origin === 'boolean';
}
