// A SQLTransformer becomes a step for each column and each condition, so that those of the label can be left out.
import { z } from 'zod';
import { InputError } from '../../../base/errors';
import { SQLExpressionModel } from '../../../mllib/sql/expression-model';
import { FUNCTIONS } from '../../../mllib/sql/functions';
import { columnsIn, parseStatement, type Expression } from '../../../mllib/sql/parse';
import { isNumeric, type SqlType } from '../../../mllib/sql/types';
import { makerOf, typeOf, type ReadContext, type StageReader, type Step } from '../step';

export function sqlStep(expression: Expression, types: SqlType[], outputCol?: string, ansi: boolean = true): Step {
  const stage = new SQLExpressionModel({ outputCol }, { expression, types, ansi });
  const outputs = outputCol === undefined ? [] : [outputCol];
  return {
    stage,
    inputs: columnsIn(expression),
    reads: 'text',
    outputs,
    type: stage.resultType(),
    filters: !outputCol,
  };
}

export const readSql: StageReader = ({ folder, params, sparkVersion }, context) => {
  const statement = folder.parse(z.string(), params.statement, 'a statement');
  try {
    return stepsOfStatement(statement, context, sparkVersion >= 4);
  } catch (error) {
    if (!(error instanceof InputError || error instanceof RangeError)) throw error;
    const problem = error instanceof RangeError ? 'it is nested too deeply.' : error.message;
    throw new InputError(`Fanfold cannot run the SQLTransformer in ${folder.path || './'}: ${problem}`);
  }
};

export function stepsOfStatement(statement: string, context: ReadContext, ansi: boolean): Step[] {
  const { before, types, guessed } = context;
  const names = [...before.flatMap(({ inputs, outputs }) => [...inputs, ...outputs]), ...types.keys()];
  const resolve = (spelt: string): string =>
    names.find((name) => name === spelt) ??
    names.find((name) => name.toLowerCase() === spelt.toLowerCase()) ??
    names[names.push(spelt) - 1];
  const { items, where } = parseStatement(statement, resolve);
  const made = items.flatMap(({ name, expression }) =>
    name === undefined || ('column' in expression && expression.column === name) ? [] : [{ name, expression }],
  );
  const conditions = where ? conjunctsOf(where) : [];
  const all = [...conditions, ...made.map(({ expression }) => expression)];
  // An item that nothing can name is not computed, but an aggregate there would change the rows.
  for (const { name, expression } of items) if (name === undefined && 'call' in expression) all.push(expression);

  const uses = all.flatMap((expression) => usesIn(expression));
  for (const [column] of uses) {
    if (makerOf(before, column) || types.has(column)) continue;
    const hints = uses.filter(([name]) => name === column).map(([, type]) => type);
    const order: SqlType[] = ['double', 'timestamp', 'date', 'string', 'boolean'];
    types.set(column, order.find((type) => hints.includes(type)) ?? 'double');
    guessed.add(column);
  }
  const step = (expression: Expression, output?: string): Step =>
    sqlStep(
      expression,
      columnsIn(expression).map((column) => typeOf(context, column) ?? 'string'),
      output,
      ansi,
    );
  all.forEach((expression) => step(expression));

  // Every item reads the columns as they were, so one that replaces a column which a later one reads waits.
  const [steps, renames] = [conditions.map((condition) => step(condition)), [] as Step[]];
  made.forEach(({ name, expression }, at) => {
    const waits = made.slice(at + 1).some((later) => columnsIn(later.expression).includes(name));
    const own = step(expression, waits ? `${name}:new` : name);
    const type = own.type ?? 'double';
    if ('column' in expression && (type === 'vector' || type === 'hashes'))
      throw new InputError(`it renames the vectors "${expression.column}".`);
    steps.push(own);
    if (waits) renames.push(sqlStep({ column: own.outputs[0] }, [type], name));
    if (waits && guessed.has(name) && !columnsIn(expression).includes(name) && !makerOf(before, name))
      throw new InputError(
        `"${name}" may be a column or the alias before it. Give its type with --types if it is a column.`,
      );
  });
  return [...steps, ...renames];
}

function conjunctsOf(condition: Expression): Expression[] {
  return 'call' in condition && condition.call === 'and' ? condition.args.flatMap(conjunctsOf) : [condition];
}

/** Each use of a column, with the type that it suggests. Being cast or tested for null suggests only a number's default. */
function usesIn(expression: Expression, expected?: SqlType): [string, SqlType | undefined][] {
  if ('column' in expression) return [[expression.column, expected && isNumeric(expected) ? 'double' : expected]];
  if ('literal' in expression) return [];
  const { call, args, type } = expression;
  if (type) return usesIn(args[0], type === 'string' ? undefined : call === 'try_cast' ? 'string' : type);
  if (/^is(not)?null$/.test(call)) return 'column' in args[0] ? [] : usesIn(args[0]);
  const { takes } = FUNCTIONS.get(call) ?? {};
  const isTest = (at: number): boolean => (call === 'case' || call === 'if') && at % 2 === 0 && at < args.length - 1;
  const beside = args.flatMap((arg, at) =>
    'column' in arg || isTest(at) || arg.type === 'null'
      ? []
      : (arg.type ?? FUNCTIONS.get('call' in arg ? arg.call : '')?.gives ?? []),
  );
  const shared =
    call === 'concat_ws'
      ? 'string'
      : /^[-+*/%]$/.test(call)
        ? 'double'
        : (beside.at(0) ?? (/^(case|if|coalesce|nvl|ifnull)$/.test(call) ? expected : undefined));
  return args.flatMap((arg, at) =>
    usesIn(arg, isTest(at) ? 'boolean' : (takes?.[Math.min(at, takes.length - 1)] ?? shared)),
  );
}
