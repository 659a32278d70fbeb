#!/usr/bin/env node
import { readFileSync } from 'node:fs';
import path from 'node:path';
import { Command, CommanderError } from 'commander';
import { messageOf } from '../lib/base/errors';
import { Interrupted } from './interrupt';
import { addCommonOptions } from './options';
import { note, printJson } from './output';

const COMMANDS: Record<string, () => Promise<{ register(program: Command): void }>> = {
  demo: () => import('./commands/demo.js'),
  serve: () => import('./commands/serve.js'),
  explore: () => import('./commands/explore.js'),
  init: () => import('./commands/init.js'),
  train: () => import('./commands/train.js'),
  score: () => import('./commands/score.js'),
  labels: () => import('./commands/labels.js'),
  import: () => import('./commands/import.js'),
  export: () => import('./commands/export.js'),
  models: () => import('./commands/models.js'),
  promote: () => import('./commands/promote.js'),
  runs: () => import('./commands/runs.js'),
  scorings: () => import('./commands/scorings.js'),
  delete: () => import('./commands/delete.js'),
  dashboard: () => import('./commands/dashboard.js'),
};

const args = process.argv.slice(2);

async function run(): Promise<void> {
  const manifest = readFileSync(path.join(__dirname, '../../package.json'), 'utf8');
  const { version, description } = JSON.parse(manifest) as { version: string; description: string };
  const program = addCommonOptions(new Command('fanfold').description(description))
    .configureHelp({ showGlobalOptions: true })
    .showHelpAfterError('Add --help to see the usage.')
    .exitOverride();
  // Beside a command, it would print the release and drop the command.
  if (!args.some((arg) => Object.hasOwn(COMMANDS, arg))) program.version(version);
  const needed = Object.hasOwn(COMMANDS, args[0]) ? [COMMANDS[args[0]]] : Object.values(COMMANDS);
  for (const load of needed) (await load()).register(program);
  await program.parseAsync(args, { from: 'user' });
}

/** Says why the command failed, and gives its exit status. */
function report(error: unknown): number {
  const isUsage = error instanceof CommanderError;
  if (isUsage && error.exitCode === 0) return 0;
  const message = isUsage && error.code === 'commander.help' ? 'Name a command.' : messageOf(error);
  if (!isUsage) note(`error: ${message}`);
  if (args.includes('--json')) printJson({ error: message.replace(/^error: /, '') });
  return error instanceof Interrupted ? error.exitCode : 1;
}

/** The app that ran in this process leaves timers and connections open, so the exit is explicit. */
function exit(status: number): void {
  process.stdout.write('', () => process.stderr.write('', () => process.exit(status)));
}

// A reader such as `head` may leave early, and the work must still be finished and saved.
for (const stream of [process.stdout, process.stderr]) stream.on('error', () => undefined);
process.on('uncaughtException', (error) => exit(report(error)));
run().then(
  () => exit(Number(process.exitCode ?? 0)),
  (error: unknown) => exit(report(error)),
);
