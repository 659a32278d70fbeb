// Writes docs/reference.md from the built library's declarations. With --print it prints the page instead.
import { writeFileSync } from 'node:fs';
import { createRequire } from 'node:module';

const require = createRequire(import.meta.url);
const z = require('zod');
const { catalog } = require('../dist/lib/mllib/catalog.js');
const { Model } = require('../dist/lib/mllib/core/index.js');
const { ignored } = require('../dist/lib/mllib/core/shared-params.js');

const SECTIONS = {
  Features: 'feature/index',
  'Linear models and Bayes': ['classification/index', 'regression/index'],
  Trees: 'tree/estimators',
  'Neural networks and kernels': 'neural/index',
  Clustering: 'clustering/index',
  'Recommendations, topics and word vectors': ['recommendation/index', 'topics/index', 'embedding/index'],
  Evaluators: 'evaluation/index',
  'Pipelines and tuning': ['core/pipeline', 'tuning/index', 'ensemble/index'],
};
/** Where several classes declare one of these alike, it is described once. */
const COMMON_NAMES = /Cols?$|^seed$/;
const IGNORED = ignored(z.number()).description;

const code = (text) => `\`${text}\``;
const table = (rows) => ['| parameter | values | default | meaning |', '| --- | --- | --- | --- |', ...rows].join('\n');

function valuesOf(json) {
  const choices = json.enum ?? ('const' in json ? [json.const] : undefined);
  if (choices) return choices.map(code).join(', ');
  if (json.anyOf) return [...new Set(json.anyOf.map(valuesOf))].filter(Boolean).join(' or ');
  if (json.type === 'array') return ['list', valuesOf(json.items ?? {})].filter(Boolean).join(' of ');
  const bounds = { '≥': json.minimum, '>': json.exclusiveMinimum, '≤': json.maximum, '<': json.exclusiveMaximum };
  const range = Object.entries(bounds).filter(([, bound]) => Math.abs(bound) < Number.MAX_SAFE_INTEGER);
  return [json.type, range.map((pair) => pair.join(' ')).join(', ')].filter(Boolean).join(' ');
}

function rowOf(name, schema) {
  const value = schema.safeParse(undefined).data;
  const shown = typeof value === 'number' ? String(value) : JSON.stringify(value);
  const fallback = shown === undefined ? '' : shown.length > 40 ? `${value.length} items` : code(shown);
  const values = valuesOf(z.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' }));
  return `| ${[code(name), values, fallback, schema.description].map((cell) => cell.replaceAll('|', '\\|')).join(' | ')} |`;
}

const classes = [...catalog.values()].filter(({ prototype }) => !(prototype instanceof Model));
const uses = new Map();
for (const [name, schema] of classes.flatMap(({ spec }) => Object.entries(spec.params))) {
  const row = rowOf(name, schema);
  if (schema.description !== IGNORED) uses.set(row, { name, count: (uses.get(row)?.count ?? 0) + 1 });
}
// Where one name has several declarations, the most used is the common one.
const common = new Map(
  [...uses]
    .filter(([, { name, count }]) => COMMON_NAMES.test(name) && count > 2)
    .sort(([, a], [, b]) => a.count - b.count)
    .map(([row, { name }]) => [name, row]),
);

function describe({ spec: { name, summary, params, refused = {} } }) {
  const own = [];
  const lists = { Common: [], Ignored: [], Refused: Object.keys(refused) };
  for (const [param, schema] of Object.entries(params)) {
    if (schema.description === IGNORED) lists.Ignored.push(param);
    else if (common.get(param) === rowOf(param, schema)) lists.Common.push(param);
    else own.push(rowOf(param, schema));
  }
  const notes = Object.entries(lists)
    .filter(([, names]) => names.length > 0)
    .map(([kind, names]) => `${kind}: ${names.map(code).join(', ')}.`);
  return [`### ${name}`, summary, own.length > 0 && table(own), notes.join(' ')].filter(Boolean);
}

const sections = Object.entries(SECTIONS).map(([title, files]) => {
  const exported = [files].flat().flatMap((file) => Object.values(require(`../dist/lib/mllib/${file}.js`)));
  return [
    title,
    classes.filter((each) => exported.includes(each)).sort((a, b) => (a.spec.name < b.spec.name ? -1 : 1)),
  ];
});
const unlisted = classes.find((each) => !sections.some(([, members]) => members.includes(each)));
if (unlisted) throw new Error(`No section of the reference lists ${unlisted.spec.name}.`);

const page = [
  '# Reference',
  '<!-- Written by scripts/reference.mjs from the declarations in lib/mllib. Change those, build, and run it again. -->',
  'Every class of `fanfold/mllib` with its parameters, which recipes take under the same names. A fitted model has the parameters of its estimator. [From PySpark](pyspark.md) lists what differs from Spark.',
  '_Common_ parameters are in the table below. _Ignored_ ones only steer a Spark cluster. _Refused_ ones raise an error that says what to do instead.',
  '<!-- prettier-ignore-start -->',
  '## Common parameters',
  table([...common.values()].sort()),
  ...sections.flatMap(([title, members]) => [`## ${title}`, ...members.flatMap(describe)]),
  '<!-- prettier-ignore-end -->',
].join('\n\n');

if (process.argv.includes('--print')) console.log(page);
else writeFileSync(new URL('../docs/reference.md', import.meta.url), `${page}\n`);
