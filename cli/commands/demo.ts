import { readFile } from 'node:fs/promises';
import path from 'node:path';
import { text } from 'node:stream/consumers';
import type { Command } from 'commander';
import type { Scoring, ScoringPage } from '../../lib/api/resources';
import { poll } from '../api';
import { isInteractive, serveUntilInterrupted, showDashboard } from '../dashboard';
import { MODEL, recipe, writeFlights } from '../demo/flights';
import { findInput, writeWhole } from '../local-files';
import { optionsOf } from '../options';
import { note, print, printJson, printTable, type Cell } from '../output';
import { showProgress } from '../progress';
import { withApp, type Session } from '../session';
import { DATASET_UPLOADS, download, upload } from '../transfer';
import { showRun } from '../views/run';
import { showScoring } from '../views/scoring';
import { followScoring, requireSuccess, saveReport, train } from '../work';

const ROWS_SHOWN = 8;

export function register(program: Command): void {
  const command = program
    .command('demo')
    .description('train on real flights, drop a file of later ones, and see it come back scored')
    .option('--no-open', 'do not open a browser');
  command.action(async () => {
    const options = optionsOf<{ open: boolean }>(command);
    const folder = path.join(options.home, 'demo');
    const [recipeFile, reportFile, scoredFile] = ['recipe.yaml', 'report.html', 'june-scored.csv'].map((name) =>
      path.join(folder, name),
    );

    await withApp(options, { runsWork: true }, async (session) => {
      note('Will a flight be more than 15 minutes late? Training on US flights of January to May 2001.');
      const { past, june } = writeFlights(folder);
      await writeWhole(recipeFile, recipe(`./${path.basename(past)}`));
      const run = await train(session, recipe(await upload(session, await findInput(past), DATASET_UPLOADS)));
      requireSuccess('Run', run);
      if (!options.json) showRun(run);

      const [scoring] = await Promise.all([drop(session, june, run.id), saveReport(session.api, run.id, reportFile)]);
      const scored = await text(await download(session, scoring));
      await writeWhole(scoredFile, scored);
      if (options.json) return printJson({ run, scoring });
      showScoring(scoring);
      showRows(scored);
      print(`Recipe:    ${recipeFile}\nReport:    ${reportFile}\nResult:    ${scoredFile}`);

      if (session.host && !isInteractive()) return print('Dashboard: run fanfold serve');
      showDashboard(session, options);
      if (!session.host) return;
      note('Press Ctrl-C to stop.');
      await serveUntilInterrupted(session);
    });
  });
}

/** Only puts the file in `incoming`, as another program would, and waits for what the app makes of it. */
async function drop(session: Session, file: string, runId: string): Promise<Scoring> {
  const input = `incoming/${MODEL}/${runId}/${path.basename(file)}`;
  note(`\nDropping flights of June in ${input}.`);
  await (await session.storage()).blobs.write(input, await readFile(file));
  showProgress('Scoring');
  const { id } = await poll(async () => {
    const { scorings } = await session.api.list<ScoringPage>('scorings', 20, MODEL);
    return scorings.find((scoring) => scoring.input === input);
  });
  const scoring = await followScoring(session, id);
  requireSuccess('Scoring', scoring);
  return scoring;
}

function showRows(csv: string): void {
  // No cell of these flights holds a comma or a quote.
  const [head, ...rows] = csv
    .trimEnd()
    .split('\n')
    .map((line) => line.split(','));
  const typed = (cell: string): Cell => (cell && Number.isFinite(Number(cell)) ? Number(cell) : cell);
  print();
  printTable(
    head,
    rows.slice(0, ROWS_SHOWN).map((cells) => cells.map(typed)),
  );

  // Few flights are likelier late than not, so the model's use lies in its ranking.
  const [label, probability] = ['late', 'late_probability'].map((name) => head.indexOf(name));
  const byRisk = rows.toSorted((a, b) => Number(a[probability]) - Number(b[probability]));
  const tenth = Math.round(rows.length / 10);
  const [safest, riskiest] = [byRisk.slice(0, tenth), byRisk.slice(-tenth)].map((flights) =>
    Math.round((100 * flights.filter((cells) => cells[label] === 'yes').length) / tenth),
  );
  print(
    `\nOf the tenth of June's flights that it rated riskiest, ${riskiest}% were late; of the safest tenth, ${safest}%.\n`,
  );
}
