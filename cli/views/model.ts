import type { ModelPage, RegisteredModel, Version } from '../../lib/api/resources';
import { print, printTable, type Cell } from '../output';
import { headlineMetrics, localTime, metricLabel } from './common';

const VERSIONS_ACROSS = 5;

export function showModels({ models }: ModelPage): void {
  if (models.length === 0) return print('No models yet. Make one with: fanfold train RECIPE');
  printTable(
    ['model', 'champion', 'latest', 'other aliases'],
    models.map(({ name, latest, aliases: { champion, ...others } }) => [
      ...[name, champion, latest],
      Object.entries(others)
        .map(([alias, version]) => `${alias}=${version}`)
        .join(' '),
    ]),
  );
}

/** A column for each version, and then every move of an alias. */
export function showModel({ name, versions, aliases, history }: RegisteredModel): void {
  for (let first = 0; first < versions.length; first += VERSIONS_ACROSS) {
    const shown = versions.slice(first, first + VERSIONS_ACROSS);
    printTable([name, ...shown.map(({ version }) => `v${version}`)], compare(shown, aliases));
    print();
  }
  if (history.length === 0) return;
  printTable(
    ['when', 'alias', 'from', 'to', 'why'],
    history.map(({ at, alias, previous, version, reason }) => [localTime(at), alias, previous, version, reason]),
  );
}

function compare(versions: Version[], aliases: Record<string, number>): Cell[][] {
  const row = (label: string, cell: (version: Version) => Cell): Cell[] => [label, ...versions.map(cell)];
  const rows = [
    row('aliases', ({ version }) =>
      Object.keys(aliases)
        .filter((alias) => aliases[alias] === version)
        .join(', '),
    ),
    row('created', ({ createdAt }) => localTime(createdAt)),
    row('from', ({ runId, origin }) => runId ?? origin),
    row('data', ({ data }) => data.path.split('/').at(-1)),
    row('rows', ({ data }) => data.rows),
    row('seed', ({ seed }) => seed?.toString()),
  ];
  for (const name of new Set(versions.flatMap(({ targets }) => Object.keys(targets)))) {
    const targetOf = ({ targets }: Version): Version['targets'][string] | undefined =>
      Object.hasOwn(targets, name) ? targets[name] : undefined;
    const testOf = (version: Version): Record<string, number> => {
      const target = targetOf(version);
      return target?.models[target.best]?.test ?? {};
    };
    const metrics = versions.flatMap((version) =>
      [targetOf(version)?.metric ?? [], headlineMetrics(testOf(version))].flat(),
    );
    rows.push(row(`${name}: best model`, (version) => targetOf(version)?.best));
    for (const metric of new Set(metrics))
      rows.push(row(`  test ${metricLabel(metric)}`, (version) => testOf(version)[metric]));
  }
  return rows.filter(([, ...cells]) => cells.some((cell) => cell != null && cell !== ''));
}
