import { InvalidArgumentError, type Command } from 'commander';
import type { Import } from '../../lib/api/resources';
import { InputError } from '../../lib/base/errors';
import { counted } from '../../lib/base/text';
import { route } from '../api';
import { findInput } from '../local-files';
import { optionsOf } from '../options';
import { print, printable, printResult } from '../output';
import { endProgress, showProgress } from '../progress';
import { withApp } from '../session';
import { DATASET_UPLOADS, upload } from '../transfer';

interface Options {
  features?: string[];
  label?: string;
  check?: string;
  tolerance?: number;
}

export function register(program: Command): void {
  const command = program
    .command('import')
    .description('register a model that Spark saved')
    .argument('<name>', 'what to call it')
    .argument('<folder>', "Spark's or MLflow's folder, or a zip of it")
    .option('--features <a,b>', 'its input columns, in order, if it names none', parseList)
    .option('--label <column>', 'its label column, if it names none')
    .option('--check <file>', "register it only if it reproduces this file's column of Spark's predictions")
    .option('--tolerance <number>', 'the largest difference that --check allows', parseTolerance);
  command.action(async (name: string, location: string) => {
    const options = optionsOf<Options>(command);
    const { features, label, tolerance } = options;
    if (tolerance !== undefined && options.check === undefined) throw new InputError('--tolerance needs --check FILE.');
    const model = await findInput(location);
    const checkFile = options.check === undefined ? undefined : await findInput(options.check);

    await withApp(options, {}, async (session) => {
      const path = await upload(session, model, DATASET_UPLOADS);
      const check = checkFile && (await upload(session, checkFile, DATASET_UPLOADS));
      showProgress('Importing');
      const request = { path, features, label, check, tolerance };
      const imported = await session.api.send<Import>('POST', route`/models/${name}/imports`, request);
      endProgress();
      printResult(options, imported, showImport);
    });
  });
}

function parseList(text: string): string[] {
  return text.split(',').map((item) => item.trim());
}

function parseTolerance(text: string): number {
  if (text.trim() && Number.isFinite(Number(text)) && Number(text) >= 0) return Number(text);
  throw new InvalidArgumentError('Give a number from 0, such as 1e-6.');
}

function showImport({ name, version, target, inputs, stages, check }: Import): void {
  print(`Registered ${name} v${version}, which predicts ${printable(target)}.`);
  print(`Stages: ${stages.join(', ')}`);
  print(`Inputs: ${printable(inputs.join(', '))}`);
  if (!check) return;
  const difference = Number(check.largestDifference.toPrecision(3));
  print(
    `Checked ${counted(check.rows, 'row')}: the largest difference from Spark is ${difference}, within ${check.tolerance}.`,
  );
}
