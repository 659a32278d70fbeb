import path from 'node:path';
import type { Command } from 'commander';
import { messageOf } from '../../lib/base/errors';
import { checkOutput, findInput } from '../local-files';
import { optionsOf } from '../options';
import { note, printJson } from '../output';
import { RecipeFile } from '../recipe-file';
import { withApp } from '../session';
import { DATASET_UPLOADS, upload } from '../transfer';
import { showRun } from '../views/run';
import { requireSuccess, saveReport, train } from '../work';

export function register(program: Command): void {
  const command = program
    .command('train')
    .description('train the models of a recipe, and register the result as a version')
    .argument('<recipe>', 'a YAML or JSON file')
    .option('--data <file>', "upload this file or folder, and use it in place of the recipe's data")
    .option('--report <file>', "save the run's report here (default: under --home)");
  command.action(async (location: string) => {
    const options = optionsOf<{ data?: string; report?: string }>(command);
    const recipe = await RecipeFile.read(location);
    const dataLocation = options.data ?? recipe.localData;
    const data = dataLocation === undefined ? undefined : await findInput(dataLocation);
    if (options.report) await checkOutput(options.report, [location, dataLocation ?? location]);

    await withApp(options, { runsWork: true }, async (session) => {
      const text = data ? recipe.withData(await upload(session, data, DATASET_UPLOADS)) : recipe.text;
      const run = await train(session, text);
      if (options.json) printJson(run);
      requireSuccess('Run', run);
      if (!options.json) showRun(run);
      const report = options.report ?? path.join(options.home, 'reports', `${run.name}-v${run.version}.html`);
      try {
        await saveReport(session.api, run.id, report);
        note(`Report: ${report}`);
      } catch (error) {
        // The version is registered, so only a report that was asked for can fail the command.
        if (options.report) throw error;
        note(`The report was not saved. ${messageOf(error)}`);
      }
    });
  });
}
