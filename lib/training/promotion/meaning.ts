// Whether two versions' outputs mean the same. A metric cannot tell: a probability of the other class scores as well.
import type { TableSpec } from '../../data/types';
import type { ScoringSpec, TargetSpec } from '../../scoring/types';

const SQL_TOKEN = /'(?:[^']|'')*'|"(?:[^"]|"")*"|[\p{L}_][\p{L}\p{N}_]*|\d*\.?\d+(?:e[+-]?\d+)?|\S/giu;

/** How a target of the candidate differs from the champion's, if one does. An imported champion's formula is unknown. */
export function changeOfMeaning(
  candidate: ScoringSpec,
  champion: ScoringSpec,
  isImported: boolean,
): string | undefined {
  for (const theirs of champion.targets) {
    const ours = candidate.targets.find(({ name, task }) => name === theirs.name && task === theirs.task);
    if (!ours) continue;
    const { name } = ours;
    if (!isImported && formulaOf(candidate.table.derive, name) !== formulaOf(champion.table.derive, name)) {
      const [now, before] = [candidate, champion].map(({ table }) => describeFormula(table, name));
      return `"${name}" is ${now}, and was ${before}`;
    }
    const change = changeOfClasses(ours, theirs);
    if (change) return change;
  }
  return undefined;
}

function changeOfClasses({ name, classes: ours }: TargetSpec, { classes: theirs }: TargetSpec): string | undefined {
  if (!ours || !theirs) return undefined;
  const [now, before] = [ours, theirs].map((classes) => classes.map(({ value }) => String(value)));
  const list = (values: string[]): string =>
    values
      .slice(0, 5)
      .map((value) => `"${value}"`)
      .join(', ') + (values.length > 5 ? ' and more' : '');
  const [added, lost] = [
    now.filter((value) => !before.includes(value)),
    before.filter((value) => !now.includes(value)),
  ];
  if (added.length + lost.length > 0) {
    const changes = [added.length > 0 && `gains ${list(added)}`, lost.length > 0 && `loses ${list(lost)}`];
    return `the classes of "${name}" differ: it ${changes.filter(Boolean).join(' and ')}`;
  }
  if (now.length !== 2 || now[1] === before[1]) return undefined;
  return `the positive class of "${name}" is "${now[1]}", and was "${before[1]}", so ${name}_probability would turn over`;
}

/** A column's SQL with the derived columns in it written out, whatever its spacing, comments and letter case. */
function formulaOf(derive: TableSpec['derive'], column: string): string {
  const at = derive.findIndex(({ name }) => name.toLowerCase() === column.toLowerCase());
  if (at < 0) return column.toLowerCase();
  const others = derive.toSpliced(at, 1);
  const tokens = derive[at].sql.replace(/('(?:[^']|'')*')|--.*|\/\*[^]*?\*\//g, '$1').match(SQL_TOKEN) ?? [];
  const plain = tokens.map((token) => (token.startsWith("'") ? token : formulaOf(others, token.replace(/^"|"$/g, ''))));
  return plain.length === 1 ? plain[0] : `(${plain.join(' ')})`;
}

function describeFormula({ derive }: TableSpec, column: string): string {
  const own = derive.find(({ name }) => name === column);
  if (!own) return 'a column of the file';
  const used = derive.filter(({ name }) => name !== column && own.sql.includes(name));
  return [own.sql, ...used.map(({ name, sql }) => `${name} = ${sql}`)].join(' with ');
}
