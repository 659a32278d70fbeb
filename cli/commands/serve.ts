import type { Command } from 'commander';
import { InputError } from '../../lib/base/errors';
import { serveUntilInterrupted, showDashboard } from '../dashboard';
import { optionsOf, wholeNumber } from '../options';
import { note, print, printJson } from '../output';
import { withApp } from '../session';

export function register(program: Command): void {
  const command = program
    .command('serve')
    .description('run the app and its dashboard on this machine until Ctrl-C')
    .option('--port <port>', 'listen here (default: a free port)', wholeNumber(0, 65535))
    .option('--no-open', 'do not open a browser');
  command.action(async () => {
    const options = optionsOf<{ port?: number; open: boolean }>(command);
    if (options.url !== undefined) throw new InputError('serve starts an app of its own. Leave out --url.');
    await withApp(options, { runsWork: true, port: options.port, serves: true }, async (session) => {
      const { url, storage, pid } = session.host as NonNullable<typeof session.host>;
      if (pid !== process.pid) {
        throw new InputError(
          `Process ${pid} is already serving ${options.home} at ${url}. Use that, or another --home.`,
        );
      }
      await (await session.storage()).createAll();
      if (options.json) {
        printJson({ url, storage }, { indent: false });
      } else {
        showDashboard(session, options);
        print(`API:       ${url}\nStorage:   ${storage}`);
        note('Press Ctrl-C to stop.');
      }
      await serveUntilInterrupted(session);
    });
  });
}
