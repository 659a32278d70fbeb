import { InvalidArgumentError, Option, type Command } from 'commander';

/** What every command takes, before or after its name. */
export interface CommonOptions {
  url?: string;
  key?: string;
  home: string;
  json?: boolean;
}

export function addCommonOptions(program: Command): Command {
  return program
    .option('--url <url>', 'talk to this running app, and to the storage that AzureWebJobsStorage names')
    .addOption(new Option('--key <key>', "that app's function key").env('FANFOLD_KEY'))
    .option('--home <folder>', 'where the embedded host keeps its state', '.fanfold')
    .option('--json', 'print one JSON document, and nothing else, on standard output');
}

export function optionsOf<Own = object>(command: Command): Own & CommonOptions {
  return command.optsWithGlobals<Own & CommonOptions>();
}

export function wholeNumber(least: number, most = Infinity): (text: string) => number {
  return (text) => {
    if (/^\d+$/.test(text) && Number(text) >= least && Number(text) <= most) return Number(text);
    throw new InvalidArgumentError(`Give a whole number from ${least}${most < Infinity ? ` to ${most}` : ''}.`);
  };
}

export function probability(text: string): number {
  if (text.trim() !== '' && Number(text) >= 0 && Number(text) <= 1) return Number(text);
  throw new InvalidArgumentError('Give a number from 0 to 1.');
}

/** Such as 3 or v3. */
export const versionNumber = (text: string): number => wholeNumber(1)(text.replace(/^v/i, ''));

export interface ListOptions {
  limit: number;
  model?: string;
}

export function listOptions(command: Command): Command {
  return command
    .option('--model <name>', 'list only those of this model')
    .option('--limit <count>', 'list at most this many', wholeNumber(1), 50);
}
