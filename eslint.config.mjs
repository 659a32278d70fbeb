import path from 'node:path';
import js from '@eslint/js';
import { defineConfig } from 'eslint/config';
import globals from 'globals';
import typescript from 'typescript-eslint';

/** Each folder, with all that it may import. A folder imports only from those below it. */
const ALLOWED = {
  bench: 'cli local activities app store api training scoring recipe tasks data mllib base',
  cli: 'local app store api report explore recipe data base',
  local: 'store data base',
  functions: 'orchestrations activities app store api report explore recipe data base',
  orchestrations: 'activities',
  activities: 'app store api interop training scoring recipe tasks data mllib base',
  app: 'store api report explore interop training scoring recipe tasks data mllib base',
  store: 'api data base',
  api: 'recipe tasks data mllib base',
  report: 'api explore training tasks data base',
  explore: 'training recipe tasks data mllib base',
  interop: 'scoring recipe tasks data mllib base',
  training: 'scoring recipe tasks data mllib base',
  scoring: 'tasks data mllib base',
  recipe: 'tasks data mllib base',
  tasks: 'data mllib base',
  data: 'mllib base',
  mllib: 'base',
  base: '',
};

/** `lib/data/types.ts` is in `data`, and `cli/main.ts` in `cli`. */
function folderOf(file) {
  const [first, second] = path.relative(import.meta.dirname, file).split(path.sep);
  return first === 'lib' ? second : first;
}

const allowList = {
  create(context) {
    const own = folderOf(context.filename);
    const check = ({ source, importKind }) => {
      if (!source?.value?.startsWith('.')) return;
      const other = folderOf(path.resolve(path.dirname(context.filename), source.value));
      const report = (message) => context.report({ node: source, message });
      if (other === own) return;
      if (!ALLOWED[own]?.split(' ').includes(other)) report(`${own} may not import ${other}.`);
      else if (own === 'orchestrations' && importKind !== 'type')
        report('An orchestration is replayed: it imports types only.');
    };
    return {
      ImportDeclaration: check,
      ImportExpression: check,
      ExportAllDeclaration: check,
      ExportNamedDeclaration: check,
    };
  },
};

const noStorageSdk = { regex: '^@azure/(storage-|data-tables|identity)', message: 'Only lib/store talks to storage.' };
const noAzure = { regex: '^(@azure/|durable-functions)', message: 'This folder knows nothing of Azure.' };

const forbid = (files, ...patterns) => ({ files, rules: { 'no-restricted-imports': ['error', { patterns }] } });

export default defineConfig(
  { ignores: ['dist', 'out', 'coverage', '.fanfold', '**/*.built.js'] },
  js.configs.recommended,
  { languageOptions: { globals: globals.node } },
  { files: ['**/*.ts'], extends: [typescript.configs.strict] },
  {
    files: ['**/*.ts'],
    ignores: ['test/**', 'examples/**', '**/assembly/**'],
    languageOptions: { parserOptions: { projectService: true } },
    rules: {
      '@typescript-eslint/explicit-function-return-type': ['error', { allowExpressions: true }],
      '@typescript-eslint/await-thenable': 'error',
      '@typescript-eslint/no-floating-promises': 'error',
      '@typescript-eslint/no-misused-promises': 'error',
      '@typescript-eslint/no-unsafe-argument': 'error',
      '@typescript-eslint/no-unsafe-assignment': 'error',
      '@typescript-eslint/no-unsafe-member-access': 'error',
      '@typescript-eslint/no-unsafe-return': 'error',
      'max-lines': ['error', 350],
    },
  },
  {
    files: ['**/*.ts'],
    rules: { eqeqeq: ['error', 'smart'], '@typescript-eslint/no-unused-vars': ['error', { ignoreRestSiblings: true }] },
  },
  {
    files: ['test/**'],
    rules: { '@typescript-eslint/no-explicit-any': 'off', '@typescript-eslint/no-non-null-assertion': 'off' },
  },
  // AssemblyScript has 64-bit integers.
  { files: ['**/assembly/**'], rules: { 'no-loss-of-precision': 'off' } },

  {
    files: ['**/*.ts'],
    ignores: ['test/**', 'examples/**'],
    plugins: { layout: { rules: { 'allow-list': allowList } } },
    rules: { 'layout/allow-list': 'error' },
  },
  forbid(['functions/**', 'cli/**'], noStorageSdk),
  forbid(['orchestrations/**'], {
    regex: '^(node:|@azure/)',
    message: 'An orchestration is replayed: it does no I/O.',
  }),
  { ...forbid(['activities/**', 'lib/**'], noAzure), ignores: ['lib/store/**'] },
  forbid(['lib/mllib/**'], noAzure, {
    regex: '^(node:(?!worker_threads|zlib)|@duckdb/)',
    message: 'lib/mllib knows nothing of files or SQL.',
  }),
);
