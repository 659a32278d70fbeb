import { mkdir, writeFile } from 'node:fs/promises';
import path from 'node:path';
import { Option, type Command } from 'commander';
import { InputError } from '../../lib/base/errors';
import type { ReadOptions } from '../../lib/data/types';
import { optionsOf } from '../options';
import { note, print, printResult } from '../output';

interface Options {
  target: string;
  task?: 'classification' | 'regression';
  read?: string;
  name?: string;
  out?: string;
  force?: boolean;
}

/** How `fanfold train` tells a file on this machine from a path in storage. */
function seenFrom(folder: string, file: string): string {
  const relative = path.relative(folder, file).replaceAll(path.sep, '/');
  return path.isAbsolute(relative) || relative.startsWith('../') ? relative : `./${relative}`;
}

async function parseRead(keys: string | undefined): Promise<ReadOptions | undefined> {
  if (keys === undefined) return undefined;
  const { parseRecipe } = await import('../../lib/recipe/index.js');
  const read = keys.trimStart().startsWith('{') ? keys : `{ ${keys} }`;
  return parseRecipe(`read: ${read}\nname: draft\ndata: draft\ntargets: { draft: {} }`).read;
}

export function register(program: Command): void {
  const command = program
    .command('init')
    .description('write a first recipe for a file')
    .argument('<file>', 'a file, a folder or a glob')
    .requiredOption('--target <column>', 'the column to predict')
    .addOption(
      new Option('--task <task>', '(default: judged from the target)').choices(['classification', 'regression']),
    )
    .option('--read <keys>', "the recipe's `read`, such as '{ encoding: gbk, header: false }'")
    .option('--name <name>', "the model's name (default: from the file's)")
    .option('--out <file>', 'where to write the recipe (default: NAME.yaml)')
    .option('--force', 'replace that file if it exists');
  command.action(async (file: string) => {
    const options = optionsOf<Options>(command);
    const [{ draft, nameFor }, { localSource }] = await Promise.all([
      import('../../lib/explore/index.js'),
      import('../local-source.js'),
    ]);
    const source = { ...(await localSource(file)), read: await parseRead(options.read) };
    const { target, task, name = nameFor(seenFrom('/', file)), out = `${name}.yaml` } = options;
    const { recipe, warnings, notes } = await draft(source, {
      data: seenFrom(path.dirname(out), file),
      target,
      task,
      name,
    });

    await mkdir(path.dirname(out), { recursive: true });
    await writeFile(out, recipe ?? '', { flag: options.force ? 'w' : 'wx' }).catch((error: NodeJS.ErrnoException) => {
      throw error.code === 'EEXIST'
        ? new InputError(`${out} exists. Add --force to replace it, or choose another --out.`)
        : error;
    });
    printResult(options, { path: out, name, recipe, warnings, notes }, () => {
      print(recipe?.trimEnd());
      for (const text of notes) note(`Note: ${text}`);
      note(`\nWrote ${out}. Train it with: fanfold train ${/^[\w./-]+$/.test(out) ? out : `"${out}"`}`);
    });
  });
}
