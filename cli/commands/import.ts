import { InvalidArgumentError, type Command } from 'commander';
import type { Import } from '../../lib/api/resources';
import { InputError } from '../../lib/base/errors';
import { counted } from '../../lib/base/text';
import { route } from '../api';
import { findInput } from '../local-files';
import { optionsOf } from '../options';
import { note, print, printable, printResult } from '../output';
import { endProgress, showProgress } from '../progress';
import { withApp } from '../session';
import { DATASET_UPLOADS, upload } from '../transfer';

interface Options {
  features?: string[];
  label?: string;
  types?: Record<string, string>;
  check?: string;
  tolerance?: number;
}

export function register(program: Command): void {
  const command = program
    .command('import')
    .description('register a model that Spark saved')
    .argument('<name>', 'what to call it')
    .argument('<folder...>', "Spark's or MLflow's folder, or a zip of it; several run in turn")
    .option('--features <a,b>', 'its input columns, in order, if it names none', parseList)
    .option('--label <column>', 'its label column, if it names none')
    .option('--types <a:float,b:int>', 'the types that its input columns had in Spark', parseTypes)
    .option('--check <file>', "register it only if it reproduces this file's column of Spark's predictions")
    .option('--tolerance <number>', 'the largest difference that --check allows', parseTolerance);
  command.action(async (name: string, locations: string[]) => {
    const options = optionsOf<Options>(command);
    const { features, label, types, tolerance } = options;
    if (tolerance !== undefined && options.check === undefined) throw new InputError('--tolerance needs --check FILE.');
    const folders = await Promise.all(locations.map((location) => findInput(location)));
    const checkFile = options.check === undefined ? undefined : await findInput(options.check);

    await withApp(options, {}, async (session) => {
      const paths: string[] = [];
      for (const folder of folders) paths.push(await upload(session, folder, DATASET_UPLOADS));
      const check = checkFile && (await upload(session, checkFile, DATASET_UPLOADS));
      showProgress('Importing');
      const request = { path: paths.length > 1 ? paths : paths[0], features, label, types, check, tolerance };
      const imported = await session.api.send<Import>('POST', route`/models/${name}/imports`, request);
      endProgress();
      printResult(options, imported, showImport);
    });
  });
}

function parseList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

function parseTypes(text: string): Record<string, string> {
  // The comma of decimal(10,2) parts nothing.
  const entries = text.split(/,(?!\s*\d+\s*\))/).map((item) => /^(.+):([^:]+)$/.exec(item.trim()));
  return Object.fromEntries(
    entries.map((entry) => {
      if (!entry) throw new InvalidArgumentError('Give each column with its type, such as age:int,price:float.');
      return [entry[1].trim(), entry[2].trim()];
    }),
  );
}

function parseTolerance(text: string): number {
  if (text.trim() && Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError('Give a number from 0, such as 1e-6.');
}

function showImport({ name, version, target, inputs, stages, check, warnings = [] }: Import): void {
  print(`Registered ${name} v${version}, which predicts ${printable(target)}.`);
  print(`Stages: ${stages.join(', ')}`);
  print(`Inputs: ${printable(inputs.join(', '))}`);
  for (const warning of warnings) note(printable(warning));
  if (!check) return;
  const difference = Number(check.largestDifference.toPrecision(3));
  print(
    `Checked ${counted(check.rows, 'row')}: the largest difference from Spark is ${difference}, within ${check.tolerance}.`,
  );
}
