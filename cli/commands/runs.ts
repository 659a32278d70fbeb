import type { Command } from 'commander';
import type { Run, RunPage } from '../../lib/api/resources';
import { InputError } from '../../lib/base/errors';
import { route } from '../api';
import { checkOutput } from '../local-files';
import { listOptions, optionsOf, type ListOptions } from '../options';
import { note, printResult } from '../output';
import { withApp } from '../session';
import { showRun, showRuns } from '../views/run';
import { cancelRun, followRun, requireSuccess, saveReport } from '../work';

interface Options extends ListOptions {
  cancel?: boolean;
  wait?: boolean;
  report?: string;
}

export function register(program: Command): void {
  const command = listOptions(program.command('runs'))
    .description('list the runs, newest first, or show one')
    .argument('[id]', 'the run')
    .option('--wait', 'follow it to its end, and fail unless it succeeds')
    .option('--cancel', 'cancel it')
    .option('--report <file>', 'save its report here');
  command.action(async (id?: string) => {
    const options = optionsOf<Options>(command);
    const { wait, cancel, report, limit, model } = options;
    if (id === undefined) {
      if (wait || cancel || report)
        throw new InputError('Say which run: fanfold runs ID. Without an id, it lists them.');
      return withApp(options, {}, async ({ api }) => {
        printResult(options, await api.list<RunPage>('runs', limit, model), showRuns);
      });
    }
    if (report) await checkOutput(report, []);
    await withApp(options, { runsWork: wait || cancel }, async (session) => {
      const { api } = session;
      if (cancel) await cancelRun(api, id);
      const run = await (wait ? followRun(session, id) : api.get<Run>(route`/runs/${id}`));
      if (report) await saveReport(api, id, report).then(() => note(`Report: ${report}`));
      printResult(options, run, showRun);
      if (wait && !cancel) requireSuccess('Run', run);
    });
  });
}
