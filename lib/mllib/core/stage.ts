import type { Table } from 'apache-arrow';
import { fromArrow, toArrow } from './arrow';
import type { Frame } from './frame';
import { resolveParams, type GivenParams, type ParamsOf, type StageSpec } from './params';

/** One parameter of one stage, as `lr.regParam` gives it. */
export interface Param<Value = unknown> {
  readonly parent: Stage;
  readonly name: string;
  /** Never set: it carries the type of the values. */
  readonly value?: Value;
}

export type ParamMap = ReadonlyMap<Param, unknown>;

let stagesMade = 0;

/** Anything with parameters: a transformer, an estimator, a model or an evaluator. */
export abstract class Stage<Spec extends StageSpec = StageSpec> {
  /** A copy keeps it, so that a parameter map finds its stage in a copied pipeline. */
  readonly uid: string;
  params: ParamsOf<Spec>;
  private given: object;
  /** One object for each parameter, shared with copies, so that it can be the key of a map. */
  private readonly handles = new Map<string, Param>();

  constructor(
    readonly spec: Spec,
    given: object = {},
  ) {
    this.uid = `${spec.name}_${++stagesMade}`;
    this.params = resolveParams(spec, given);
    this.given = { ...given };
  }

  setParams(changes: GivenParams<Spec>): this {
    const given = { ...this.given, ...changes };
    this.params = resolveParams(this.spec, given);
    this.given = given;
    return this;
  }

  /** Whether the parameter was given, rather than left at its default. */
  isSet(name: keyof Spec['params'] & string): boolean {
    return Reflect.get(this.given, name) != null;
  }

  getParam(name: keyof Spec['params'] & string): Param {
    if (!this.handles.has(name)) this.handles.set(name, { parent: this, name });
    return this.handles.get(name) as Param;
  }

  /** A copy, changed by the given parameters, or by those entries of a map that are meant for it or for a stage within it. */
  copy(extra: ParamMap | GivenParams<Spec> = new Map()): this {
    const copy = Object.assign(Object.create(Object.getPrototypeOf(this) as object) as this, this);
    if (!(Symbol.iterator in extra)) return copy.copy().setParams(extra);
    const own = [...extra].filter(([param]) => param.parent.uid === this.uid);
    copy.setParams(Object.fromEntries(own.map(([param, value]) => [param.name, value])) as GivenParams<Spec>);
    const within = copyStagesIn(copy.params, extra);
    return within ? copy.setParams(within as GivenParams<Spec>) : copy;
  }

  /** Every parameter that has a value, given or by default, with those of `extra` over them. */
  extractParamMap(extra: ParamMap = new Map()): Map<Param, unknown> {
    const own = Object.entries(this.params).map(([name, value]): [Param, unknown] => [this.getParam(name), value]);
    const others = [...extra].map(([param, value]): [Param, unknown] => [
      param.parent.uid === this.uid ? this.getParam(param.name) : param,
      value,
    ]);
    return new Map([...own, ...others]);
  }

  explainParams(): string {
    const current = (name: string): string => JSON.stringify(Reflect.get(this.params, name)) ?? 'not set';
    return Object.entries(this.spec.params)
      .map(([name, schema]) => `${name}: ${schema.description} (${current(name)})`)
      .join('\n');
  }
}

/** Copies of those fields that hold a stage or a list of stages, if there are any. */
function copyStagesIn(fields: object, extra: ParamMap): object | undefined {
  const copyOf = (value: unknown): unknown => (value instanceof Stage ? value.copy(extra) : value);
  const copies = Object.entries(fields)
    .filter(([, value]) => (Array.isArray(value) ? value[0] : value) instanceof Stage)
    .map(([name, value]): [string, unknown] => [name, Array.isArray(value) ? value.map(copyOf) : copyOf(value)]);
  return copies.length > 0 ? Object.fromEntries(copies) : undefined;
}

/** As in Spark, a model has its estimator's uid, so that a map keyed by `lr.threshold` also reaches the model of `lr`. */
export function fittedBy<Fitted extends Stage>({ uid }: Stage, model: Fitted): Fitted {
  return Object.assign(model, { uid });
}

export abstract class Transformer<Spec extends StageSpec = StageSpec> extends Stage<Spec> {
  transform(table: Table, extra?: ParamMap | GivenParams<Spec>): Table {
    return toArrow((extra ? this.copy(extra) : this).transformFrame(fromArrow(table)), table);
  }

  abstract transformFrame(frame: Frame): Frame;
}

/** A transformer that an estimator fitted. Its `state` is all that it learnt: plain data, typed arrays and stages. */
export abstract class Model<Spec extends StageSpec = StageSpec, State = unknown> extends Transformer<Spec> {
  constructor(
    spec: Spec,
    given: object,
    readonly state: State,
  ) {
    super(spec, given);
  }

  override copy(extra: ParamMap | GivenParams<Spec> = new Map()): this {
    const copy = super.copy(extra);
    const within = Symbol.iterator in extra && copyStagesIn(this.state ?? {}, extra);
    return within ? Object.assign(copy, { state: { ...this.state, ...within } }) : copy;
  }
}

export abstract class Estimator<Spec extends StageSpec = StageSpec> extends Stage<Spec> {
  /** With a list of parameter maps, a model for each. */
  fit(table: Table, extra?: ParamMap | GivenParams<Spec>): ReturnType<this['fitFrame']>;
  fit(table: Table, paramMaps: readonly ParamMap[]): ReturnType<this['fitFrame']>[];
  fit(table: Table, extra?: ParamMap | GivenParams<Spec> | readonly ParamMap[]): Model | Model[] {
    if (Array.isArray(extra)) return this.fitMultiple(fromArrow(table), extra).map((model) => fittedBy(this, model));
    return fittedBy(this, (extra ? this.copy(extra as ParamMap) : this).fitFrame(fromArrow(table)));
  }

  abstract fitFrame(frame: Frame): Model;

  /** The model of each parameter map, in order. An estimator overrides this where the fits can share work. */
  fitMultiple(frame: Frame, paramMaps: readonly ParamMap[]): Model[] {
    return paramMaps.map((paramMap) => this.copy(paramMap).fitFrame(frame));
  }

  /** As `fitMultiple`, each model with its transform of the rows. One that has those already overrides this. */
  fitTransform(frame: Frame, paramMaps: readonly ParamMap[] = [new Map()]): Fitted[] {
    return this.fitMultiple(frame, paramMaps).map((model) => ({ model, output: () => model.transformFrame(frame) }));
  }
}

export interface Fitted<Of extends Transformer = Model> {
  model: Of;
  output(): Frame;
}

export abstract class Evaluator<Spec extends StageSpec = StageSpec> extends Stage<Spec> {
  evaluate(table: Table, extra?: ParamMap | GivenParams<Spec>): number {
    return (extra ? this.copy(extra) : this).evaluateFrame(fromArrow(table));
  }

  abstract evaluateFrame(frame: Frame): number;

  abstract isLargerBetter(): boolean;
}
