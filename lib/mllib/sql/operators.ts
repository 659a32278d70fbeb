// Arithmetic, comparisons and conditionals: the calls whose type follows from that of their operands.
import { InputError } from '../../base/errors';
import {
  cast,
  decimal,
  digitsOf,
  floatDigits,
  invalid,
  isDecimal,
  isNumeric,
  isWhole,
  narrow,
  roundDigits,
  strict,
  widerType,
  type SqlType,
  type Typed,
  type Value,
} from './types';

export interface SqlFunction {
  readonly arity: readonly [least: number, most: number];
  /** What each argument is cast to; the last stands for the rest. */
  readonly takes?: readonly SqlType[];
  /** Set where the arguments do not change it. */
  readonly gives?: SqlType;
  bind(args: Typed[], ansi: boolean): Typed;
}

const of = (least: number, most: number, bind: SqlFunction['bind']): SqlFunction => ({ arity: [least, most], bind });

function unify(args: readonly Typed[], ansi: boolean): Typed[] {
  const type = args.map((arg) => arg.type).reduce((left, right) => widerType(left, right, ansi));
  return args.map((arg) => cast(arg, type, ansi));
}

function numeric(arg: Typed, ansi: boolean): Typed {
  if (isNumeric(arg.type)) return arg;
  if (arg.type === 'string' || arg.type === 'null') return cast(arg, 'double', ansi);
  throw new InputError(`it computes with a ${arg.type}, where Fanfold needs a number.`);
}

type DecimalRule = (p1: number, s1: number, p2: number, s2: number) => SqlType;

const ofSum: DecimalRule = (p1, s1, p2, s2) =>
  decimal(Math.max(p1 - s1, p2 - s2) + Math.max(s1, s2) + 1, Math.max(s1, s2));
const ofProduct: DecimalRule = (p1, s1, p2, s2) => decimal(p1 + p2 + 1, s1 + s2);
const ofQuotient: DecimalRule = (p1, s1, p2, s2) =>
  decimal(p1 - s1 + s2 + Math.max(6, s1 + p2 + 1), Math.max(6, s1 + p2 + 1));

/** Beside a decimal, a whole literal has only the digits that it shows. */
function digitsIn({ type, constant }: Typed): [number, number] {
  return isWhole(type) && typeof constant === 'number' ? [String(Math.abs(constant)).length, 0] : digitsOf(type);
}

function arithmetic(
  rule: DecimalRule,
  compute: (left: number, right: number) => number,
  divides: boolean = false,
): SqlFunction {
  return of(2, 2, (args, ansi) => {
    const [left, right] = args.map((arg) => numeric(arg, ansi));
    const wider = widerType(left.type, right.type, ansi);
    const type = isDecimal(wider)
      ? rule(...digitsIn(left), ...digitsIn(right))
      : rule === ofQuotient
        ? 'double'
        : wider;
    const operands = type === 'float' ? unify([left, right], ansi) : [left, right];
    // A remainder of decimals is taken in whole numbers, where it is exact.
    const unit = isDecimal(type) && divides && rule !== ofQuotient ? 10 ** digitsOf(type)[1] : undefined;
    return strict(type, operands, (a: number, b: number) => {
      if (divides && b === 0) return invalid(ansi, 'it divides by zero');
      return narrow(unit ? compute(Math.round(a * unit), Math.round(b * unit)) / unit : compute(a, b), type, ansi);
    });
  });
}

/** As in Spark, NaN equals itself and lies above every number, and text is in the order of its UTF-8 bytes. */
function order(left: Value, right: Value): number {
  if (left === right) return 0;
  if (typeof left === 'string') return Buffer.compare(Buffer.from(left), Buffer.from(String(right)));
  const [a, b] = [Number(left), Number(right)];
  return Number.isNaN(a) || Number.isNaN(b) ? Number(Number.isNaN(a)) - Number(Number.isNaN(b)) : a - b;
}

function comparable(args: Typed[], ansi: boolean): Typed[] {
  if (args.some(({ type }) => ['array', 'vector', 'hashes'].includes(type))) throw new InputError('it compares lists.');
  const other = args.find(({ type }) => type !== 'string' && type !== 'null')?.type;
  if (ansi || !other) return unify(args, ansi);
  const read = (arg: Typed): Typed =>
    arg.type === 'string' ? cast(arg, isDecimal(other) ? 'double' : other, ansi) : arg;
  return unify(args.map(read), ansi);
}

const comparison = (holds: (order: number) => boolean): SqlFunction =>
  of(2, 2, (args, ansi) => strict('boolean', comparable(args, ansi), (a: Value, b: Value) => holds(order(a, b))));

/** `decisive` settles the result whatever the other side is, even null. */
const logic = (decisive: boolean): SqlFunction => ({
  takes: ['boolean'],
  ...of(2, 2, ([left, right]) => ({
    type: 'boolean',
    at(row) {
      const first = left.at(row);
      if (first === decisive) return first;
      const second = right.at(row);
      return second === !decisive ? first : second;
    },
  })),
});

const extreme = (sign: number): SqlFunction =>
  of(2, Infinity, (args, ansi) => {
    const all = comparable(args, ansi);
    const better = (best: Value, value: Value): Value =>
      value !== null && (best === null || sign * order(value, best) > 0) ? value : best;
    return { type: all[0].type, at: (row) => all.map((arg) => arg.at(row)).reduce(better) };
  });

const coalesce = of(1, Infinity, (args, ansi) => {
  const all = unify(args, ansi);
  return { type: all[0].type, at: (row) => all.reduce<Value>((found, arg) => found ?? arg.at(row), null) };
});

/** Tests and results in turn, and then the result where no test holds. */
const cases = of(3, Infinity, (args, ansi) => {
  const isTest = (at: number): boolean => at % 2 === 0 && at < args.length - 1;
  const tests = args.filter((_arg, at) => isTest(at)).map((test) => cast(test, 'boolean', ansi));
  const results = unify(
    args.filter((_arg, at) => !isTest(at)),
    ansi,
  );
  return { type: results[0].type, at: (row) => (results.at(tests.findIndex((test) => test.at(row))) as Typed).at(row) };
});

const rounding = (halfToEven: boolean): SqlFunction =>
  of(1, 2, ([value, digits], ansi) => {
    const [operand, scale] = [numeric(value, ansi), digits ? digits.constant : 0];
    if (typeof scale !== 'number') throw new InputError('the digits to round to must be a literal.');
    const [p, s] = digitsOf(operand.type);
    const kept = Math.max(0, Math.min(s, scale));
    const type = isDecimal(operand.type) ? decimal(Math.max(p - s + 1, 1 - scale) + kept, kept) : operand.type;
    return strict(type, [operand], (x: number) =>
      narrow(roundDigits(type === 'float' ? floatDigits(x) : x, scale, halfToEven), type, ansi),
    );
  });

const unary = (compute: (value: number) => number, gives?: SqlType): SqlFunction =>
  of(1, 1, ([value], ansi) => {
    const operand = numeric(value, ansi);
    return strict(gives ?? operand.type, [operand], (x: number) => narrow(compute(x), gives ?? operand.type, ansi));
  });

const divide = arithmetic(ofQuotient, (a, b) => a / b, true);
const remainder = arithmetic(ofSum, (a, b) => a % b, true);
const equal = comparison((found) => found === 0);
const unequal = comparison((found) => found !== 0);

export const OPERATORS: Readonly<Record<string, SqlFunction>> = {
  '+': arithmetic(ofSum, (a, b) => a + b),
  '-': arithmetic(ofSum, (a, b) => a - b),
  '*': arithmetic(ofProduct, (a, b) => a * b),
  '/': divide,
  try_divide: of(2, 2, (args) => divide.bind(args, false)),
  '%': remainder,
  mod: remainder,
  pmod: arithmetic(ofSum, (a, b) => (a % b < 0 ? ((a % b) + b) % b : a % b), true),
  div: of(2, 2, (args, ansi) =>
    strict(
      'bigint',
      args.map((arg) => numeric(arg, ansi)),
      (a: number, b: number) => {
        const quotient = args.every(({ type }) => isWhole(type)) ? a / b : Number((a / b).toPrecision(15));
        return b === 0 ? invalid(ansi, 'it divides by zero') : narrow(quotient, 'bigint', ansi);
      },
    ),
  ),
  negative: unary((x) => -x),
  abs: unary(Math.abs),
  floor: unary(Math.floor, 'bigint'),
  ceil: unary(Math.ceil, 'bigint'),
  ceiling: unary(Math.ceil, 'bigint'),
  round: rounding(false),
  bround: rounding(true),
  '=': equal,
  '==': equal,
  '<>': unequal,
  '!=': unequal,
  '<': comparison((found) => found < 0),
  '<=': comparison((found) => found <= 0),
  '>': comparison((found) => found > 0),
  '>=': comparison((found) => found >= 0),
  '<=>': of(2, 2, (args, ansi) => {
    const same = equal.bind(args, ansi);
    return { type: 'boolean', at: (row) => same.at(row) ?? args[0].at(row) === args[1].at(row) };
  }),
  in: of(2, Infinity, (args, ansi) => {
    const [sought, ...listed] = unify(args, ansi);
    return {
      type: 'boolean',
      at(row) {
        const [value, values] = [sought.at(row), listed.map((arg) => arg.at(row))];
        return value === null ? null : values.includes(value) || (values.includes(null) ? null : false);
      },
    };
  }),
  and: logic(false),
  or: logic(true),
  isnull: of(1, 1, ([arg]) => ({ type: 'boolean', at: (row) => arg.at(row) === null })),
  isnotnull: of(1, 1, ([arg]) => ({ type: 'boolean', at: (row) => arg.at(row) !== null })),
  case: cases,
  if: { ...cases, arity: [3, 3] },
  coalesce,
  nvl: coalesce,
  ifnull: coalesce,
  nullif: of(2, 2, (args, ansi) => {
    const same = equal.bind(args, ansi);
    return { type: args[0].type, at: (row) => (same.at(row) ? null : args[0].at(row)) };
  }),
  greatest: extreme(1),
  least: extreme(-1),
};
