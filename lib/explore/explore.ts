import { isTemporal } from '../base/format';
import { correlations } from './correlations';
import { describeTable } from './describe';
import { histogram } from './histogram';
import { relation, type Described } from './relations';
import { Table, type TableOptions } from './table';
import type { Exploration, Histogram, Relation } from './types';

/** What keeps the page of a very wide table small and readable. */
const MOST_DRAWN = 120;
const MOST_COMPARED = 500;
const MOST_RELATIONS = 36;
const MOST_CORRELATED = 24;

export function explore(source: TableOptions, target?: string): Promise<Exploration> {
  return Table.use(source, async (table) => {
    const description = await describeTable(table, source.name, target);
    const { columns, warnings } = description;
    const notes = [...description.notes];
    const firstOf = <Item>(items: Item[], most: number, what: string): Item[] => {
      if (items.length > most) notes.push(`${what} ${most} of ${items.length} columns.`);
      return items.slice(0, most);
    };

    const unusable = new Set(warnings.filter(({ kind }) => kind === 'unusable').map(({ column }) => column));
    const usable = table.fields
      .map((field, index): Described => ({ field, summary: columns[index] }))
      .filter(({ field, summary }) => summary.distinct > 1 && !unusable.has(field.name));
    const aim = usable.find(({ field }) => field.name === target);
    const others = usable.filter((column) => column !== aim);

    const drawn = firstOf(aim ? [aim, ...others] : others, MOST_DRAWN, 'Distributions show the first');
    const histograms: Histogram[] = [];
    for (const { field, summary } of drawn) {
      const found = await histogram(table, field, summary);
      if (found) histograms.push(found);
    }

    const relations: Relation[] = [];
    if (aim) {
      for (const column of firstOf(others, MOST_COMPARED, 'The target is compared with the first')) {
        relations.push(await relation(table, column, aim));
      }
    }
    relations.sort((a, b) => b.strength - a.strength);

    const ranked = aim
      ? [aim.field, ...relations.map(({ column }) => table.field(column))]
      : others.map(({ field }) => field);
    const numeric = ranked.filter(({ type }) => type !== 'text' && !isTemporal(type));
    return {
      ...description,
      distributions: drawn.map(({ field }) => field.name),
      histograms,
      relations: firstOf(relations, MOST_RELATIONS, 'Plots against the target show the strongest'),
      correlations: await correlations(
        table,
        firstOf(numeric, MOST_CORRELATED, `Correlations show the ${aim ? 'strongest' : 'first'}`),
      ),
      notes,
    };
  });
}
