import type { DateFeaturesModel } from '../../../mllib';
import { columnPair } from '../../../mllib/feature/column-params';
import type { Graph } from '../graph';
import type { Exporters } from '../scope';

const HOUR = 3_600_000;
const DAY = 24 * HOUR;
/** From 0000-03-01 to 1970-01-01, and in 400 years. */
const [DAYS_TO_EPOCH, DAYS_OF_ERA] = [719_468, 146_097];

type PartName = DateFeaturesModel['state']['parts'][number]['name'];

/** ONNX has no calendar. Years are counted from March, which puts a leap day last and makes the months regular. */
function partsOf(graph: Graph, time: string): Record<PartName, string> {
  const quotient = (value: string, divisor: number): string => graph.op('Floor', [graph.div(value, divisor)]);
  const modulo = (value: string, period: number): string =>
    graph.sub(value, graph.mul(quotient(value, period), period));
  const days = quotient(time, DAY);
  const dayOfEra = modulo(graph.add(days, DAYS_TO_EPOCH), DAYS_OF_ERA);
  const dayOfCentury = quotient(modulo(graph.add(graph.mul(dayOfEra, 4), 3), DAYS_OF_ERA), 4);
  const dayOfYear = quotient(modulo(graph.add(graph.mul(dayOfCentury, 4), 3), 1461), 4);
  const fifths = graph.add(graph.mul(dayOfYear, 5), 2);
  const timeOfDay = graph.div(modulo(time, DAY), HOUR);
  return {
    elapsedDays: graph.div(time, DAY),
    month: graph.add(modulo(graph.add(quotient(fifths, 153), 2), 12), 1),
    day: graph.add(quotient(modulo(fifths, 153), 5), 1),
    weekday: graph.add(modulo(graph.add(days, 3), 7), 1),
    hour: graph.op('Floor', [timeOfDay]),
    timeOfDay,
    missing: graph.cast(graph.isNaN(time), 'double'),
  };
}

export const DATES: Exporters = {
  DateFeaturesModel(stage: DateFeaturesModel, scope) {
    const { graph } = scope;
    const [{ input, output }, { parts }] = [columnPair(stage), stage.state];
    const values = partsOf(graph, scope.numbers(input));
    const slots = parts.map((part) =>
      'categories' in part
        ? graph.test('Equal', values[part.name], part.categories)
        : graph.fill(graph.sub(values[part.name], part.zero), part.filler),
    );
    const width = parts.reduce((total, part) => total + ('categories' in part ? part.categories.length : 1), 0);
    scope.set(output, width > 0 ? graph.concat(slots) : graph.slots(scope.zeros, []), width);
  },
};
