import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Option, type Command } from 'commander';
import { decodeNotes, NOTES_HEADER } from '../../lib/api/export';
import { InputError } from '../../lib/base/errors';
import { route } from '../api';
import { optionsOf } from '../options';
import { print, printResult } from '../output';
import { withApp } from '../session';

interface ExportOptions {
  format: string;
  out?: string;
  version?: string;
  alias: string;
}

export function register(program: Command): void {
  const command = program
    .command('export')
    .description('write a version as an ONNX model, or as a zip that a Node script loads')
    .argument('<name>', 'the model')
    .addOption(new Option('--format <format>', 'the format').choices(['onnx', 'fanfold']).default('onnx'))
    .option('--out <file>', 'where to write it (default: NAME-vN.onnx or .zip)')
    .option('--version <number>', 'the version')
    .addOption(new Option('--alias <alias>', 'the version with this alias').default('champion').conflicts('version'));
  command.action(async (name: string) => {
    const options = optionsOf<ExportOptions>(command);
    await withApp(options, {}, async ({ api }) => {
      const { aliases } = await api.get<{ aliases: Record<string, number> }>(route`/models/${name}`);
      const version = options.version ?? new Map(Object.entries(aliases)).get(options.alias);
      if (version === undefined)
        throw new InputError(`No version of "${name}" has the alias ${options.alias}. Give --version.`);
      const { bytes, headers } = await api.request(
        'GET',
        route`/models/${name}/versions/${version}/export?format=${options.format}`,
      );
      const file = options.out ?? `${name}-v${version}.${options.format === 'onnx' ? 'onnx' : 'zip'}`;
      await mkdir(path.dirname(file), { recursive: true });
      await writeFile(file, bytes);
      const notes = decodeNotes(headers.get(NOTES_HEADER));
      printResult(options, { name, version: Number(version), file, notes }, () => {
        for (const line of [`Wrote ${name} v${version} to ${file}.`, ...notes]) print(line);
      });
    });
  });
}
