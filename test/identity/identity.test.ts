// The app and the command on the storage settings that the template gives, with no connection string.
import { spawnSync } from 'node:child_process';
import { cpSync, mkdirSync, readFileSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { recipe, table, useCommandLine } from '../cli/fanfold';
import { hostKind, startHost, until, type TestHost } from '../support/host';
import { describeUnless, projectRoot } from '../support/shared';
import { startAccount } from './account';

const hasOpenSsl = spawnSync('openssl', ['version']).status === 0;
if (!hasOpenSsl) process.stderr.write('Skipped "with a managed identity": its certificate needs openssl.\n');

/** Both local hosts keep their own state behind a connection string. This is the app with that string hidden from it. */
function withoutConnectionString(folder: string): string {
  const app = path.resolve(process.env.FANFOLD_TEST_APP ?? projectRoot);
  mkdirSync(folder);
  cpSync(path.join(app, 'host.json'), path.join(folder, 'host.json'));
  writeFileSync(path.join(folder, 'package.json'), '{ "main": "index.js" }');
  writeFileSync(
    path.join(folder, 'index.js'),
    `delete process.env.AzureWebJobsStorage;\nrequire(${JSON.stringify(app)});\n`,
  );
  return folder;
}

describeUnless(
  (!hasOpenSsl || hostKind === 'running') && 'it needs OpenSSL, and a host of its own.',
  'with a managed identity',
  () => {
    const cli = useCommandLine();
    let account: Awaited<ReturnType<typeof startAccount>>;
    let host: TestHost;

    beforeAll(async () => {
      account = await startAccount();
      host = await startHost({ app: withoutConnectionString(cli.file('app')), settings: account.settings });
      cli.write('data.csv', table(300));
      cli.write('recipe.yaml', recipe('toy'));
    });
    afterAll(async () => {
      await host?.stop();
      await account?.stop();
    });

    const fanfold = (args: string[], settings = {}) =>
      cli.start([...args, '--url', host.url, '--json'], { ...account.settings, FANFOLD_KEY: host.key, ...settings })
        .ended;

    test('the command and the app train and score', async () => {
      const trained = await fanfold(['train', 'recipe.yaml', '--data', 'data.csv']);
      expect(trained).toMatchObject({ status: 0 });
      expect(JSON.parse(trained.stdout)).toMatchObject({ status: 'succeeded', version: 1, rows: { read: 300 } });

      const scored = await fanfold(['score', 'toy', 'data.csv', '--out', 'scored.csv']);
      expect(scored).toMatchObject({ status: 0 });
      expect(readFileSync(cli.file('scored.csv'), 'utf8').match(/,(yes|no),0\.\d+,\n/g)).toHaveLength(300);
      // A scoring's last step writes to the queue, after its result shows.
      await until(
        () => host.log.includes(`{"event":"endScoring","scoringId":"${JSON.parse(scored.stdout).id}"`),
        20_000,
      );
      expect(host.log).not.toContain('.failed"');
      expect([...account.askedFor]).toEqual([account.clientId]);
    });

    test('the command fails, with no stack trace, for an identity that storage refuses', async () => {
      const { status, stderr } = await fanfold(['score', 'toy', 'data.csv', '--out', 'refused.csv'], {
        AzureWebJobsStorage__clientId: 'stranger',
      });
      expect(status).toBe(1);
      expect(stderr).toMatch(/^error: .*storage/im);
      expect(stderr).not.toMatch(/^\s+at /m);
    });
  },
);
