import type { Command } from 'commander';
import { InputError } from '../../lib/base/errors';
import { serveUntilInterrupted } from '../dashboard';
import { optionsOf } from '../options';
import { note, print, printResult } from '../output';
import { withApp } from '../session';

export function register(program: Command): void {
  const command = program
    .command('dashboard')
    .description("serve a deployed app's dashboard on this machine, so that its key never enters a browser");
  command.action(async () => {
    const options = optionsOf(command);
    if (options.url === undefined)
      throw new InputError('Name the app with --url. For one on this machine, run fanfold serve.');
    await withApp(options, {}, async (session) => {
      // A wrong address or key is better explained here than in a browser.
      await session.api.get('/models?limit=1');
      const { startRelay } = await import('../relay.js');
      const url = `${await startRelay(session.api.url, session.api.key)}/dashboard`;
      printResult(options, { url }, () => print(`Dashboard: ${url}`));
      note('Press Ctrl-C to stop.');
      await serveUntilInterrupted(session);
    });
  });
}
