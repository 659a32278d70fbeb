import type { Command } from 'commander';
import type { ModelSummary } from '../../lib/api/resources';
import { route } from '../api';
import { optionsOf, versionNumber } from '../options';
import { print, printResult } from '../output';
import { withApp } from '../session';

export function register(program: Command): void {
  const command = program
    .command('promote')
    .description('make a version the champion, which is also how to roll back')
    .argument('<name>', 'the model')
    .argument('<version>', 'such as 3 or v3', versionNumber)
    .option('--alias <alias>', 'the alias to move', 'champion');
  command.action((name: string, version: number) => {
    const options = optionsOf<{ alias: string }>(command);
    return withApp(options, {}, async ({ api }) => {
      const model = await api.send<ModelSummary>('PUT', route`/models/${name}/aliases/${options.alias}`, { version });
      printResult(options, model, () => print(`The ${options.alias} of ${name} is now v${version}.`));
    });
  });
}
