// A whole version as one ONNX model: from the user's columns to the columns that scoring adds.
import { InputError } from '../../base/errors';
import { FANFOLD_VERSION } from '../../base/fanfold-version';
import { isTemporal } from '../../base/format';
import type { ColumnSpec, DerivedColumn } from '../../data/types';
import type { PipelineModel } from '../../mllib/core';
import { classProbabilities } from '../../scoring/class-probabilities';
import type { Scorer } from '../../scoring/scorer';
import type { TargetSpec } from '../../scoring/types';
import { taskOf } from '../../tasks';
import { columnsOf, intervalOf } from '../../tasks/prediction';
import { EXPORTERS } from './exporters';
import { Graph, range } from './graph';
import { encodeModel, type Port } from './protobuf';
import { refuse, Scope, type GraphColumn } from './scope';

export interface OnnxExport {
  bytes: Uint8Array;
  /** What the caller must do that the app did for them. */
  notes: string[];
}

interface Result {
  name: string;
  value: string;
  /** For a label, whose value is an index into these. */
  spellings?: string[];
}

const ERROR_COLUMN = 'score_error';

export function exportOnnx(scorer: Scorer, name: string, version: number): OnnxExport {
  const { table, targets, scoreWith, output, explain } = scorer.spec;
  const specs = new Map([...table.columns, ...table.derive].map((column) => [column.name, column]));
  const read = scorer.request.needed.required.map((column) => specs.get(column) as ColumnSpec);
  const graph = new Graph();
  const rowCount = graph.op('Shape', [read[0].name], { end: 1 });
  const zeros = graph.op('Expand', [0, graph.concat([rowCount, graph.ints(1)], 0)]);
  const scope = new Scope(
    graph,
    EXPORTERS,
    new Map(read.map((column) => [column.name, inputColumn(column)])),
    zeros,
    [],
  );

  const results = targets.flatMap((target) => {
    const others = scoreWith === 'all' ? target.models.map((model) => [`${target.name}_${model}`, model]) : [];
    return [[target.name, target.best], ...others].flatMap(([prefix, model]) =>
      resultsOf(scope, prefix, target, scorer.modelOf(target, model), output?.probabilities === 'all'),
    );
  });
  const outputs = exposeResults(scope, results);
  const clash = outputs.find((port) => scope.has(port.name));
  if (clash)
    throw new InputError(
      `"${clash.name}" is both an input and an output, which ONNX does not allow. Rename the column, and train again.`,
    );

  const notes = read.flatMap((column) => noteOn(column) ?? []);
  if (explain > 0) notes.push('The reasons of `explain` are not exported.');
  const parts = { name, nodes: graph.nodes, constants: graph.constants, inputs: read.map(inputPort), outputs };
  const metadata = { 'fanfold.model': name, 'fanfold.version': String(version), 'fanfold.notes': notes.join('\n') };
  return { bytes: encodeModel(parts, FANFOLD_VERSION, metadata), notes };
}

function inputColumn(column: ColumnSpec): GraphColumn {
  const { name, type, size = 1 } = column;
  return { value: name, width: size, isVector: type === 'vector', text: type === 'text' ? column : undefined };
}

function inputPort(column: ColumnSpec): Port {
  const { name, type, size = 1 } = column;
  return { name, type: type === 'text' ? 'string' : 'double', shape: ['rows', size], doc: noteOn(column) };
}

function noteOn(column: ColumnSpec | DerivedColumn): string | undefined {
  const { name, type, notation, zones } = column;
  const since = type === 'time' ? 'midnight' : `1970-01-01, ${zones ? 'by its local clock' : 'in UTC'}`;
  const units = {
    percent: 'a fraction',
    currency: 'a plain number',
    duration: `a number of ${notation?.secondsPerUnit ?? 1} s`,
    period: 'its first day',
  };
  const notes = [
    'sql' in column && `"${name}" is derived, and becomes an input. Compute it as: ${column.sql}`,
    notation && `Give "${name}" as ${units[notation.kind]}.`,
    isTemporal(type) && `Give "${name}" in milliseconds since ${since}.`,
  ];
  return notes.filter(Boolean).join('\n') || undefined;
}

function resultsOf(
  input: Scope,
  prefix: string,
  target: TargetSpec,
  model: PipelineModel,
  allClasses: boolean,
): Result[] {
  const scope = input.after(model);
  const { graph } = scope;
  const { predictionCol, probabilityCol } = columnsOf(model);
  const prediction = scope.numbers(predictionCol);
  const probability = probabilityCol ? scope.column(probabilityCol) : undefined;
  scope.fail(
    graph.anyNotFinite(graph.add(prediction, probability?.value ?? 0)),
    'The prediction is not a finite number. Look for a huge value in this row.',
  );

  const values = new Map([[`${prefix}_prediction`, prediction]]);
  const bounds = intervalOf(model)?.params;
  if (bounds)
    values
      .set(`${prefix}_lower`, scope.numbers(bounds.lowerCol))
      .set(`${prefix}_upper`, scope.numbers(bounds.upperCol));
  if (probability) {
    const { value, width } = probability;
    values.set(
      `${prefix}_probability`,
      width === 2
        ? graph.slots(value, [1])
        : graph.sum(graph.mul(value, graph.test('Equal', prediction, range(width)))),
    );
  }
  const own = taskOf(target)
    .outputs(prefix, target, model)
    .map(({ column }): Result => ({
      name: column.name,
      value: values.get(column.name) ?? refuse(`The column "${column.name}"`),
      spellings: column.type === 'label' ? column.classes.map(({ spelling }) => spelling) : undefined,
    }));
  if (!allClasses || !probability) return own;
  return [
    ...own,
    ...classProbabilities(prefix, target, model).map(({ column }, index) => ({
      name: column.name,
      value: graph.slots(probability.value, [index]),
    })),
  ];
}

/** As in the app, a row that fails gets a reason and no other value. */
function exposeResults({ graph, failures }: Scope, results: Result[]): Port[] {
  const reasons = ['', ...new Set(failures.map(({ reason }) => reason))];
  const code = failures.reduceRight(
    (later, { rows, reason }) => graph.where(rows, reasons.indexOf(reason), later),
    graph.constant('double', [0]),
  );
  const hasFailed = graph.op('Greater', [code, 0]);
  const textAt = (texts: string[], index: string): string =>
    graph.at(graph.constant('string', texts), graph.cast(index, 'int64'));
  const ports = results.map(({ name, value, spellings }): Port => {
    const kept = graph.where(hasFailed, spellings?.length ?? NaN, value);
    graph.expose(spellings ? textAt([...spellings, ''], kept) : kept, name);
    return { name, type: spellings ? 'string' : 'double', shape: ['rows', 1] };
  });
  graph.expose(textAt(reasons, code), ERROR_COLUMN);
  return [...ports, { name: ERROR_COLUMN, type: 'string', shape: ['rows', 1] }];
}
