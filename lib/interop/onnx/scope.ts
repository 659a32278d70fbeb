// What an exporter works on: the graph's counterpart of a frame.
import { InputError } from '../../base/errors';
import type { ColumnSpec } from '../../data/types';
import type { Transformer } from '../../mllib/core';
import type { Graph } from './graph';

export interface GraphColumn {
  value: string;
  width: number;
  isVector?: boolean;
  /** Set for a column of text, which is always an input. */
  text?: ColumnSpec;
}

/** Adds to the graph what `transformFrame` adds to a frame. */
export type Exporter<Stage = never> = (stage: Stage, scope: Scope) => void;
/** By the name of the stage's class. */
export type Exporters = Record<string, Exporter>;

export interface Failure {
  /** A boolean for each row. */
  rows: string;
  reason: string;
}

export class Scope {
  constructor(
    readonly graph: Graph,
    private readonly exporters: Exporters,
    private readonly columns: Map<string, GraphColumn>,
    /** Zeros of shape [rows, 1]. */
    readonly zeros: string,
    readonly failures: Failure[],
  ) {}

  /** A new scope with the stages' columns. */
  after(...stages: readonly Transformer[]): Scope {
    const scope = new Scope(this.graph, this.exporters, new Map(this.columns), this.zeros, this.failures);
    for (const stage of stages) scope.apply(stage);
    return scope;
  }

  apply(stage: Transformer): void {
    const { name } = stage.spec;
    if (!Object.hasOwn(this.exporters, name)) refuse(name);
    (this.exporters[name] as Exporter<Transformer>)(stage, this);
  }

  has(name: string): boolean {
    return this.columns.has(name);
  }

  column(name: string): GraphColumn {
    const column = this.columns.get(name);
    if (!column)
      throw new InputError(
        `The column "${name}" cannot be computed in ONNX. Train a version without the stage that reads it.`,
      );
    return column;
  }

  numbers(name: string): string {
    const { value, text } = this.column(name);
    if (text) throw new InputError(`Column "${name}" holds text, but a stage needs numbers.`);
    return value;
  }

  /** With a width, it is a vector. */
  set(name: string | undefined, value: string, width?: number): void {
    if (name) this.columns.set(name, { value, width: width ?? 1, isVector: width !== undefined });
  }

  /** The rows that the app would not score. The first reason stands. */
  fail(rows: string, reason: string): void {
    this.failures.push({ rows, reason });
  }

  /** For the models that fail a row with a missing feature. */
  finite(name: string): string {
    const value = this.numbers(name);
    this.fail(this.graph.anyNotFinite(value), `"${name}" holds a missing value or an infinite value.`);
    return value;
  }
}

export function refuse(what: string): never {
  throw new InputError(
    `${what} cannot be exported to ONNX. Train a version without it, or load this one in Node with loadVersion.`,
  );
}
