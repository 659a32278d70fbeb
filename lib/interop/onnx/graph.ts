// Builds an ONNX graph. A value is known by its name. Columns are doubles of shape [rows, width], with NaN for missing.
import { TYPES, type Attribute, type ElementType, type Node, type Port, type Tensor } from './protobuf';

/** A value's name, or a constant of doubles. */
export type Operand = string | number | ArrayLike<number>;

export class Graph {
  nodes: Node[] = [];
  readonly constants: [string, Tensor][] = [];
  private readonly scalars = new Map<number, string>();
  private count = 0;

  op(operator: string, inputs: Operand[], attributes: Record<string, Attribute> = {}): string {
    const node = { operator, inputs: inputs.map((input) => this.nameOf(input)), outputs: [this.newName()], attributes };
    this.nodes.push(node);
    return node.outputs[0];
  }

  constant(type: Tensor['type'], values: Tensor['values'], shape: number[] = [values.length]): string {
    const name = this.newName();
    this.constants.push([name, { type, values, shape }]);
    return name;
  }

  ints(...values: number[]): string {
    return this.constant('int64', values);
  }

  /** Gives a value the name that callers know it by. */
  expose(value: string, name: string): void {
    this.nodes.push({ operator: 'Identity', inputs: [value], outputs: [name], attributes: {} });
  }

  /** Applies `step` so many times to lists of one length, which it may change. */
  loop(times: number, lists: [value: string, type: ElementType][], step: (lists: string[]) => string[]): string[] {
    const scalar = (type: ElementType): Port => ({ name: this.newName(), type, shape: [] });
    const list = (name: string, at: number): Port => ({ name, type: lists[at][1], shape: [this.newName()] });
    const [turn, goesOn, before] = [
      scalar('int64'),
      scalar('bool'),
      lists.map((_list, at) => list(this.newName(), at)),
    ];
    const outer = this.nodes;
    const nodes = (this.nodes = []);
    const after = step(before.map(({ name }) => name)).map(list);
    const outputs = [{ ...goesOn, name: this.op('Identity', [goesOn.name]) }, ...after];
    const graph = { name: this.newName(), nodes, constants: [], inputs: [turn, goesOn, ...before], outputs };
    const results = lists.map(() => this.newName());
    const inputs = [
      this.constant('int64', [times], []),
      this.constant('bool', [1], []),
      ...lists.map(([value]) => value),
    ];
    this.nodes = outer;
    this.nodes.push({ operator: 'Loop', inputs, outputs: results, attributes: { body: { graph } } });
    return results;
  }

  add(left: Operand, right: Operand): string {
    return this.op('Add', [left, right]);
  }

  sub(left: Operand, right: Operand): string {
    return this.op('Sub', [left, right]);
  }

  mul(left: Operand, right: Operand): string {
    return this.op('Mul', [left, right]);
  }

  div(left: Operand, right: Operand): string {
    return this.op('Div', [left, right]);
  }

  where(condition: string, then: Operand, otherwise: Operand): string {
    return this.op('Where', [condition, then, otherwise]);
  }

  cast(value: string, type: ElementType): string {
    return this.op('Cast', [value], { to: TYPES[type] });
  }

  /** 1 where the comparison holds, and else 0. */
  test(comparison: string, left: Operand, right: Operand): string {
    return this.cast(this.op(comparison, [left, right]), 'double');
  }

  isNaN(value: string): string {
    return this.op('IsNaN', [value]);
  }

  /** For each row: whether any of its values is NaN or infinite. */
  anyNotFinite(value: string): string {
    return this.isNaN(this.sum(this.sub(value, value)));
  }

  fill(value: string, filler: Operand): string {
    return this.where(this.isNaN(value), filler, value);
  }

  /** NaN stays. */
  clamp(value: string, least: Operand, most: Operand): string {
    const raised = this.where(this.op('Less', [value, least]), least, value);
    return this.where(this.op('Greater', [raised, most]), most, raised);
  }

  concat(values: Operand[], axis: number = 1): string {
    return this.op('Concat', values, { axis });
  }

  reshape(value: string, ...shape: number[]): string {
    return this.op('Reshape', [value, this.ints(...shape)]);
  }

  slots(value: string, slots: readonly number[]): string {
    return this.op('Gather', [value, this.constant('int64', slots)], { axis: 1 });
  }

  /** Of each row. */
  sum(value: string): string {
    return this.op('ReduceSum', [value, this.ints(1)]);
  }

  /** The first wins a tie. */
  argMax(value: string): string {
    return this.cast(this.op('ArgMax', [value], { axis: 1 }), 'double');
  }

  /** `table[index]`, for whole indices. */
  at(table: Operand, index: string): string {
    return this.op('Gather', [table, index]);
  }

  /** `table[level]`, or `otherwise` where the level is missing or no index of the table. */
  lookUp(table: ArrayLike<number>, level: string, otherwise: Operand): string {
    const isIndex = this.op('And', [
      this.op('Less', [level, table.length]),
      this.op('Equal', [this.op('Abs', [this.op('Floor', [level])]), level]),
    ]);
    const found = this.at(table.length > 0 ? table : [0], this.cast(this.where(isIndex, level, 0), 'int64'));
    return this.where(isIndex, found, otherwise);
  }

  /** The position of each value among distinct keys, or their number where it is not among them. */
  indexOf(value: string, type: 'string' | 'double', keys: Tensor['values']): string {
    const shape = [keys.length];
    // Adding 0 turns -0 into 0.
    return this.op('LabelEncoder', [type === 'double' ? this.add(value, 0) : value], {
      keys_tensor: { tensor: { type, shape, values: keys } },
      values_tensor: { tensor: { type: 'int64', shape, values: range(keys.length) } },
      default_tensor: { tensor: { type: 'int64', shape: [1], values: shape } },
    });
  }

  /** How many of the edges lie below each value. */
  countBelow(edges: ArrayLike<number>, value: string): string {
    return this.cast(this.sum(this.test('Less', edges.length > 0 ? edges : [Infinity], value)), 'int64');
  }

  /** One output for each intercept. `coefficients` holds those of one output after another's. */
  linear(value: string, coefficients: ArrayLike<number>, intercepts: ArrayLike<number>): string {
    const matrix = this.constant('double', coefficients, [intercepts.length, coefficients.length / intercepts.length]);
    return this.op('Gemm', [value, matrix, intercepts], { transB: 1 });
  }

  private nameOf(operand: Operand): string {
    if (typeof operand === 'string') return operand;
    if (typeof operand !== 'number') return this.constant('double', operand);
    const name = this.scalars.get(operand) ?? this.constant('double', [operand], []);
    this.scalars.set(operand, name);
    return name;
  }

  /** No column of a user's starts so. */
  private newName(): string {
    return `fanfold:${this.count++}`;
  }
}

export const range = (count: number, first: number = 0): number[] =>
  Array.from({ length: count }, (_, at) => first + at);
