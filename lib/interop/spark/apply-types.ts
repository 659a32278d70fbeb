// Makes the steps compute as Spark does on columns of known types, and says where an unknown one could matter.
import { InputError } from '../../base/errors';
import { Bucketizer, FeatureHasher, ImputerModel, StringIndexerModel, VectorAssembler } from '../../mllib';
import { SQLExpressionModel } from '../../mllib/sql/expression-model';
import { castTo } from '../../mllib/sql/parse';
import { floatDigits, isDecimal, narrow, type SqlType } from '../../mllib/sql/types';
import { sqlStep } from './readers/sql';
import { makerOf, typeOf, type ReadContext, type Step } from './step';
import { inputColumns } from './wiring';

type Known = Omit<ReadContext, 'before'>;

const named = (columns: Iterable<string>): string => {
  const all = [...new Set(columns)].map((column) => `"${column}"`);
  return all.slice(0, 8).join(', ') + (all.length > 8 ? ` and ${all.length - 8} more` : '');
};

/** A double that is exactly a float of few digits, such as 0.30000001192092896, came from a column of floats. */
function showsFloats(values: readonly number[]): boolean {
  const finite = values.filter(Number.isFinite);
  return (
    finite.every((value) => Math.fround(value) === value) &&
    finite.some((value) => String(value).length > 14 && floatDigits(value) !== value)
  );
}

/** Adds to `types` the float columns that the saved edges and medians give away. */
export function inferFloats(steps: readonly Step[], { types, guessed }: Known): void {
  steps.forEach(({ stage, inputs: [column] }, at) => {
    const saved =
      stage instanceof Bucketizer ? stage.params.splits : stage instanceof ImputerModel ? stage.surrogates : [];
    if (types.has(column) || makerOf(steps.slice(0, at), column) || !showsFloats(saved ?? [])) return;
    types.set(column, 'float');
    guessed.add(column);
  });
}

export function applyTypes(steps: readonly Step[], known: Known): Step[] {
  // Whatever the upload's format, its numbers are first rounded to what the column could hold.
  const casts = inputColumns(steps, known.types).flatMap(({ name, type: read }) => {
    const type = known.types.get(name);
    const rounds = read === 'number' && type && (type === 'float' || isDecimal(type));
    return rounds ? [sqlStep(castTo(type, { column: name }), ['double'], name)] : [];
  });
  const typed = steps.flatMap((step, at) =>
    typedStep(step, (column) => typeOf({ ...known, before: steps.slice(0, at) }, column), steps),
  );
  return [...casts, ...typed];
}

function typedStep(step: Step, typeOfColumn: (column: string) => SqlType | undefined, steps: readonly Step[]): Step[] {
  const { stage, inputs } = step;
  if (stage instanceof FeatureHasher) {
    const { categoricalCols, parsedCols } = stage.params;
    const unspellable = categoricalCols?.find((column) => /^(float|decimal)/.test(typeOfColumn(column) ?? ''));
    if (unspellable)
      throw new InputError(
        `The FeatureHasher takes the fractions of "${unspellable}" as categories. Give it the type string, and spell it as Spark does.`,
      );
    return [{ ...step, stage: stage.copy({ parsedCols: parsedCols?.filter((column) => !typeOfColumn(column)) }) }];
  }
  if (stage instanceof Bucketizer && assemblerOf(step, steps)?.params.handleInvalid === 'skip')
    return [{ ...step, stage: stage.copy({ handleInvalid: 'skip' }) }];
  const type =
    stage instanceof ImputerModel || stage instanceof StringIndexerModel ? typeOfColumn(inputs[0]) : undefined;
  if (!type) return [step];
  if (stage instanceof ImputerModel && type !== 'string') {
    const surrogates = stage.surrogates.map((value) => narrow(value, type, false) ?? NaN);
    return [{ ...step, stage: new ImputerModel(stage.params, { surrogates }) }];
  }
  if (!(stage instanceof StringIndexerModel)) return [step];
  const state = { ...stage.state, matchesByValue: type !== 'string' };
  if (type !== 'float') return [{ ...step, stage: new StringIndexerModel(stage.params, state) }];
  const inputCol = `${inputs[0]}:spelt`;
  return [
    sqlStep(castTo('string', { column: inputs[0] }), [type], inputCol),
    { ...step, inputs: [inputCol], stage: new StringIndexerModel({ ...stage.params, inputCol }, state) },
  ];
}

function assemblerOf({ outputs }: Step, steps: readonly Step[]): VectorAssembler | undefined {
  return steps
    .filter(({ inputs }) => inputs.includes(outputs[0]))
    .map(({ stage }) => stage)
    .find((stage) => stage instanceof VectorAssembler);
}

export function typeWarnings(steps: readonly Step[], { types, guessed }: Known): string[] {
  const columns = inputColumns(steps, types);
  const unknown = new Set(columns.filter(({ name }) => !types.has(name)).map(({ name }) => name));
  const readBy = (test: (step: Step) => boolean): string[] =>
    steps.filter(test).flatMap(({ inputs }) => inputs.filter((column) => unknown.has(column)));
  const doubts: [string[], string][] = [
    [
      columns.filter(({ name, type }) => type === 'number' && unknown.has(name)).map(({ name }) => name),
      'If Spark held floats, a value at the edge of a bucket or split may fall on its other side.',
    ],
    [
      readBy(({ stage }) => stage instanceof ImputerModel && !Number.isInteger(stage.surrogates[0])),
      'Spark rounds what an Imputer fills in to the type of an integer or decimal column.',
    ],
    [
      readBy(({ stage }) => stage instanceof StringIndexerModel && stage.state.matchesByValue === true),
      'The categories look like values, so 7 matches 7.0 and 07. In a column of strings Spark would tell them apart.',
    ],
    [
      readBy(({ stage }) => stage instanceof FeatureHasher),
      'The FeatureHasher treats numbers and strings differently, and here it guesses from the cells.',
    ],
  ];
  const warnings = doubts
    .filter(([names]) => names.length > 0)
    .map(([names, why]) => `No type is known for ${named(names)}. ${why}`);
  const guesses = columns.filter(({ name }) => guessed.has(name)).map(({ name }) => `"${name}" as ${types.get(name)}`);
  const why = steps.some(({ stage }) => stage instanceof SQLExpressionModel)
    ? 'how the model uses them'
    : 'the saved numbers';
  if (guesses.length > 0) warnings.push(`Some types are guessed from ${why}: ${guesses.join(', ')}.`);
  if (warnings.length > 0)
    warnings.push('Give the types with --types, or give --check a Parquet file that Spark wrote.');
  for (const step of steps) {
    const after =
      step.stage instanceof Bucketizer &&
      step.stage.params.handleInvalid === 'keep' &&
      assemblerOf(step, steps)?.params.handleInvalid;
    if (after && after !== 'error')
      warnings.push(
        `Spark's Bucketizer treats null and NaN in "${step.inputs[0]}" differently. Here ${after === 'skip' ? 'both skip the row, as null does' : 'both get the extra bucket, as NaN does'}.`,
      );
  }
  return warnings;
}
