import { spawn } from 'node:child_process';
import { writeFileSync } from 'node:fs';
import path from 'node:path';
import { removeFolder, temporaryFolder } from '../support/host';
import { end, until } from '../support/host-processes';
import { projectRoot } from '../support/shared';

const bin = path.join(projectRoot, 'dist/cli/main.js');

/** An empty folder to run the built command in, for the tests of one `describe`. */
export function useCommandLine() {
  const folder = temporaryFolder();
  const children = [];
  afterAll(async () => {
    await Promise.all(children.map((child) => end(child, 'SIGTERM')));
    removeFolder(folder);
  });

  /** In a process group of its own, as a shell would start it. */
  function start(args: string[], env: NodeJS.ProcessEnv = {}) {
    const options = { cwd: folder, detached: true, env: { ...process.env, AzureWebJobsStorage: undefined, ...env } };
    const child = spawn(process.execPath, [bin, ...args], options);
    children.push(child);
    const output = { stdout: '', stderr: '' };
    child.stdout.setEncoding('utf8').on('data', (text) => (output.stdout += text));
    child.stderr.setEncoding('utf8').on('data', (text) => (output.stderr += text));
    return {
      pid: child.pid,
      output,
      signalGroup: (signal: NodeJS.Signals) => process.kill(-child.pid, signal),
      firstLine: () => until(() => /.*\n/.exec(output.stdout)?.[0]),
      ended: new Promise<{ status: number; stdout: string; stderr: string }>((resolve) =>
        child.on('close', (status) => resolve({ status, ...output })),
      ),
    };
  }

  const run = (...args: string[]) => start(args).ended;
  return {
    start,
    run,
    file: (name: string) => path.join(folder, name),
    write: (name: string, content: string | Buffer) => writeFileSync(path.join(folder, name), content),
    /** The document of a command that must succeed. */
    async json(...args: string[]) {
      const result = await run(...args, '--json');
      expect(result).toMatchObject({ status: 0 });
      return JSON.parse(result.stdout);
    },
  };
}

/** Rows whose `label` follows from `x` and `kind`, but for one in ten. */
export function table(rows: number): string {
  const lines = Array.from({ length: rows }, (_, row) => {
    const [x, kind] = [((row * 37) % 101) / 10, 'abc'[row % 3]];
    return `${x},${(row * 7919) % 1009},${kind},${x + (kind === 'a' ? 3 : 0) > 6 !== (row % 10 === 0) ? 'yes' : 'no'}\n`;
  });
  return `x,noise,kind,label\n${lines.join('')}`;
}

export const recipe = (name: string, model = '{ estimator: LogisticRegression }') =>
  `name: ${name}\nfeatures: [x, noise, kind]\ntargets:\n  label:\n    task: classification\n    models:\n      only: ${model}\n`;
