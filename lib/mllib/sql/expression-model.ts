// One column, or one condition, of an imported SQLTransformer. It is a stage and not a `derive`, because it may read
// what other stages made, and because DuckDB's meaning is not Spark's.
import { z } from 'zod';
import { InputError } from '../../base/errors';
import {
  denseVectors,
  modelOf,
  numberColumn,
  textAt,
  textColumn,
  vectorAt,
  vectorColumn,
  type Column,
  type Frame,
  type RowFailures,
  type StageSpec,
} from '../core';
import { labelOf } from '../feature/labels';
import { TokensBuilder } from '../feature/tokens-builder';
import { FUNCTIONS } from './functions';
import { columnsIn, type Expression } from './parse';
import { cast, isWhole, RowError, type SqlType, type Typed, type Value } from './types';

const spec = {
  name: 'SQLExpressionModel',
  summary: "One column or condition of an imported SQLTransformer, with Spark SQL's meaning.",
  params: {
    outputCol: z
      .string()
      .optional()
      .describe('The column to add. Without it, the rows that fail the condition are dropped.'),
    predictionCol: z.string().optional().describe("Equals outputCol where this is a model's last stage."),
  },
} satisfies StageSpec;

interface State {
  readonly expression: Expression;
  /** Of its columns, in the order of `columnsIn`. */
  readonly types: readonly SqlType[];
  /** Whether a bad cast or a division by zero is an error, as since Spark 4, or null. */
  readonly ansi: boolean;
}

export class SQLExpressionModel extends modelOf<typeof spec, State>(spec, spec.name) {
  /** Throws an InputError if the expression cannot be run. */
  resultType(): SqlType {
    return this.bind((_name, type) => ({ type, at: () => null })).type;
  }

  transformFrame(frame: Frame): Frame {
    const { outputCol } = this.params;
    const names = columnsIn(this.state.expression);
    const { type, at } = this.bind((name, type) => ({ type, at: readerOf(frame.column(name), type) }));
    const failed: RowFailures = new Map();
    const values = Array.from({ length: frame.rowCount }, (_, row) => {
      try {
        return at(row);
      } catch (error) {
        if (!(error instanceof RowError)) throw error;
        failed.set(row, `${outputCol ? `"${outputCol}"` : "The model's WHERE"} cannot be computed: ${error.message}.`);
        return null;
      }
    });
    if (outputCol !== undefined) {
      const sources = new Set(names.map((name) => sourceOf(frame.column(name)) ?? name));
      return frame
        .with(outputCol, columnOf(values, type, outputCol, [...sources].join(', ') || outputCol))
        .rejecting(failed);
    }
    const reason = `The model's WHERE on ${names.map((name) => `"${name}"`).join(' and ')} leaves this row out.`;
    const dropped: RowFailures = new Map(values.flatMap((value, row) => (value === true ? [] : [[row, reason]])));
    return frame.rejecting(failed).rejecting(dropped, 'skip');
  }

  private bind(read: (name: string, type: SqlType) => Typed): Typed {
    const { expression: whole, types, ansi } = this.state;
    const names = columnsIn(whole);
    const bind = (expression: Expression): Typed => {
      if ('column' in expression) return read(expression.column, types[names.indexOf(expression.column)]);
      if ('literal' in expression)
        return { type: expression.type, constant: expression.literal, at: () => expression.literal };
      const { call, type } = expression;
      const args = expression.args.map(bind);
      if (type) return call === 'cast' ? cast(args[0], type, ansi) : tryCast(args[0], type);
      const found = FUNCTIONS.get(call);
      if (!found) throw new InputError(`Fanfold has no function ${call} that is sure to match Spark's.`);
      const { arity, takes } = found;
      if (args.length < arity[0] || args.length > arity[1])
        throw new InputError(`Fanfold has no ${call} of ${args.length} arguments.`);
      return found.bind(
        takes ? args.map((arg, at) => cast(arg, takes[Math.min(at, takes.length - 1)], ansi)) : args,
        ansi,
      );
    };
    return bind(whole);
  }
}

function tryCast(operand: Typed, type: SqlType): Typed {
  let value: Value = null;
  const converted = cast({ type: operand.type, at: () => value }, type, true);
  return {
    type,
    at(row) {
      value = operand.at(row);
      try {
        return converted.at(row);
      } catch (error) {
        if (error instanceof RowError) return null;
        throw error;
      }
    },
  };
}

const sourceOf = (column: Column): string | undefined =>
  column.kind === 'vector' ? column.groups[0]?.source : column.source;

function readerOf(column: Column, type: SqlType): Typed['at'] {
  if (column.kind === 'vector') return (row) => vectorAt(column.vectors, row);
  if (column.kind === 'text') return cast({ type: 'string', at: (row) => textAt(column, row) }, type, true).at;
  if (column.kind === 'tokens') {
    const { codes, offsets, dictionary } = column;
    return (row) => Array.from(codes.subarray(offsets[row], offsets[row + 1]), (code) => dictionary[code]);
  }
  return (row) => {
    const value = column.values[row];
    if (Number.isNaN(value)) return null;
    if (isWhole(type) && !Number.isSafeInteger(value))
      throw new RowError(`${value} is no ${type} that Fanfold can hold`);
    return type === 'string' ? labelOf(value, column.origin) : type === 'boolean' ? value !== 0 : value;
  };
}

function columnOf(values: Value[], type: SqlType, name: string, source: string): Column {
  if (type === 'string') return { ...textColumn(values as (string | null)[]), source };
  if (type === 'array') {
    const lists = new TokensBuilder(values.length);
    for (const items of values as (string[] | null)[]) {
      items?.forEach((item) => lists.add(item));
      lists.endRow();
    }
    return lists.build(source);
  }
  // The only vectors that SQL makes are an LSH's hashes, of one slot.
  const numbers = Float64Array.from(values, (value) =>
    value instanceof Float64Array ? value[0] : Number(value ?? NaN),
  );
  if (type === 'vector') return vectorColumn(denseVectors(values.length, 1, numbers), name, source);
  const origin = type === 'boolean' || type === 'date' || type === 'timestamp' ? type : undefined;
  return numberColumn(numbers, { origin: isWhole(type) ? 'integer' : origin, source });
}
