// Where a model's result comes from, when that is not simply its last predictor.
import { InputError } from '../../base/errors';
import { FPGrowthModel } from '../../mllib';
import { SQLExpressionModel } from '../../mllib/sql/expression-model';
import { call } from '../../mllib/sql/parse';
import { isNumeric } from '../../mllib/sql/types';
import { itemsColumnOf } from '../../tasks/associations';
import { sqlStep } from './readers/sql';
import type { Step } from './step';

const asResult = (step: Step): Step => ({ ...step, stage: step.stage.copy({ predictionCol: step.outputs[0] }) });

/** An FPGrowthModel that feeds no predictor is the result itself: its items, as text. Their count is the number. */
export function withItemsAsResult(steps: readonly Step[]): readonly Step[] {
  const rules = steps.findLast(({ stage }) => stage instanceof FPGrowthModel);
  if (!rules || steps.some(({ predicts }) => predicts)) return steps;
  const items = { column: rules.outputs[0] };
  const countCol = `${items.column}:count`;
  const joined = sqlStep(
    call('concat_ws', { literal: ' ', type: 'string' }, items),
    ['array'],
    itemsColumnOf(countCol),
  );
  const count = asResult(sqlStep(call('size', items), ['array'], countCol));
  const predicts = { task: 'associations', labelCol: rules.inputs[0] } as const;
  return [...steps, joined, { ...count, inputs: [...count.inputs, ...joined.outputs], predicts }];
}

/** The steps up to the result: the predictor at `position`, or SQL after it that writes the column `prediction`. */
export function upToResult(steps: readonly Step[], position: number): Step[] {
  const { outputs, predicts } = steps[position];
  const last = steps.findLastIndex(
    (step) => step.stage instanceof SQLExpressionModel && ['prediction', outputs[0]].includes(step.outputs[0]),
  );
  if (last <= position) return steps.slice(0, position + 1);
  if (predicts?.task !== 'regression' || !isNumeric(steps[last].type ?? 'null'))
    throw new InputError(
      "The model's last SQLTransformer writes its own prediction, which Fanfold follows only from a regressor to a number. Save the model without it.",
    );
  return [...steps.slice(0, last), asResult(steps[last])];
}
