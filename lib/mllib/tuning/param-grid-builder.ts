import { InputError } from '../../base/errors';
import type { Param, ParamMap } from '../core';

/** Builds every combination of some parameters' values. */
export class ParamGridBuilder {
  private readonly axes = new Map<string, { param: Param; values: readonly unknown[] }>();

  /** `addGrid(lr.regParam, [0.01, 0.1])`. A wrong value is refused here, before any fitting. */
  addGrid<Value>(param: Param<Value>, values: readonly NoInfer<Value>[]): this {
    if (!(param as Partial<Param> | undefined)?.parent)
      throw new InputError('addGrid takes a parameter of a stage, such as lr.regParam, and then its values.');
    if (!Array.isArray(values) || values.length === 0)
      throw new InputError(`The grid of ${param.name} needs a list of one value or more.`);
    for (const value of values) param.parent.copy(new Map([[param, value]]));
    this.axes.set(`${param.parent.uid}.${param.name}`, { param, values });
    return this;
  }

  /** Fixes parameters at one value: `baseOn([lr.maxIter, 20])`, or `baseOn(paramMap)`. */
  baseOn(...fixed: readonly (ParamMap | readonly [Param, unknown])[]): this {
    const pairs = fixed.flatMap((each) => ('get' in each ? [...each] : [each]));
    for (const [param, value] of pairs) this.addGrid(param, [value]);
    return this;
  }

  /** In PySpark's order: the parameter that was added last changes fastest. */
  build(): ParamMap[] {
    return [...this.axes.values()].reduce<ParamMap[]>(
      (maps, { param, values }) => maps.flatMap((map) => values.map((value) => new Map(map).set(param, value))),
      [new Map()],
    );
  }
}
