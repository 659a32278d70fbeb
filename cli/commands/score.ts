import { Option, type Command } from 'commander';
import type { ModelSummary, Scoring } from '../../lib/api/resources';
import { InputError } from '../../lib/base/errors';
import { mergeShapes, RESULT_FORMATS, type OutputShape } from '../../lib/data/sinks/output-shape';
import { route } from '../api';
import { checkOutput, findInput } from '../local-files';
import { optionsOf, probability, versionNumber } from '../options';
import { withApp } from '../session';
import { DATASET_UPLOADS, upload } from '../transfer';
import { finishScoring } from '../work';

export function register(program: Command): void {
  const command = program
    .command('score')
    .description("score a file with a model's champion")
    .argument('<name>', 'the model')
    .argument('<file>', 'a file, or a folder of parts')
    .option('--version <number>', 'use this version in place of the champion', versionNumber)
    .addOption(new Option('--alias <alias>', 'use the version that has this alias').conflicts('version'))
    .option('--threshold <probability>', 'predict the positive class above this probability', probability)
    .addOption(new Option('--format <format>', "the result's format, in place of the input's").choices(RESULT_FORMATS))
    .option('--columns <a,b>', "keep only these of the input's columns", (list) =>
      list
        .split(',')
        .map((name) => name.trim())
        .filter(Boolean),
    )
    .addOption(new Option('--probabilities <which>', "with all, add every class's probability").choices(['all', 'one']))
    .option('--out <file>', 'save the result here');
  command.action(async (model: string, location: string) => {
    const options = optionsOf<OutputShape & { out?: string; version?: number; alias?: string; threshold?: number }>(
      command,
    );
    const { version, alias, threshold } = options;
    const isByChampion = version === undefined && alias === undefined;
    const output = mergeShapes(options);
    const input = await findInput(location);
    if (options.out !== undefined) await checkOutput(options.out, [location]);

    await withApp(options, { runsWork: true }, async (session) => {
      const { aliases } = await session.api.get<ModelSummary>(route`/models/${model}`);
      if (isByChampion && !aliases.champion)
        throw new InputError(`${model} has no champion. Choose one: fanfold promote ${model} VERSION`);
      // In `incoming`, the champion would score the file as well, and each part of a folder by itself.
      const data = await upload(
        session,
        input,
        input.isFolder || output || !isByChampion || threshold !== undefined ? DATASET_UPLOADS : `incoming/${model}`,
      );
      const { id } = await session.api.send<Scoring>('POST', '/scorings', {
        model,
        data,
        output,
        version,
        alias,
        threshold,
      });
      await finishScoring(session, id, options);
    });
  });
}
