import type { Command } from 'commander';
import type { Scoring, ScoringPage } from '../../lib/api/resources';
import { InputError } from '../../lib/base/errors';
import { route } from '../api';
import { checkOutput } from '../local-files';
import { listOptions, optionsOf, type ListOptions } from '../options';
import { printResult } from '../output';
import { withApp } from '../session';
import { showScoring, showScorings } from '../views/scoring';
import { finishScoring } from '../work';

export function register(program: Command): void {
  const command = listOptions(program.command('scorings'))
    .description('list the scorings, newest first, or show one')
    .argument('[id]', 'the scoring')
    .option('--wait', 'follow it to its end, and fail unless it succeeds')
    .option('--out <file>', 'wait for it, and save its result here');
  command.action(async (id?: string) => {
    const options = optionsOf<ListOptions & { wait?: boolean; out?: string }>(command);
    const { out, limit, model, wait = out !== undefined } = options;
    if (id === undefined) {
      if (wait) throw new InputError('Say which scoring: fanfold scorings ID. Without an id, it lists them.');
      return withApp(options, {}, async ({ api }) => {
        printResult(options, await api.list<ScoringPage>('scorings', limit, model), showScorings);
      });
    }
    if (out !== undefined) await checkOutput(out, []);
    await withApp(options, { runsWork: wait }, async (session) => {
      if (!wait) return printResult(options, await session.api.get<Scoring>(route`/scorings/${id}`), showScoring);
      await finishScoring(session, id, options);
    });
  });
}
