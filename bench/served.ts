// A running embedded host, used as a program would use it.
import { once } from 'node:events';
import { mkdtempSync, writeFileSync } from 'node:fs';
import path from 'node:path';
import { createInterface } from 'node:readline';
import { setTimeout as sleep } from 'node:timers/promises';
import { openFile, writeWhole } from '../cli/local-files';
import type { Run, Scoring } from '../lib/api/resources';
import { Storage } from '../lib/store';
import type { Bench } from './finding';
import { FANFOLD, peakOf, run, start, type Finished } from './processes';

export const newHome = ({ scratch }: Bench): string => mkdtempSync(path.join(scratch, 'home-'));

/** `fanfold train`, from the command to its end; it starts a host unless one runs on `home`. */
export function train(
  home: string,
  recipe: object | string,
  data: string,
  settings?: NodeJS.ProcessEnv,
): Promise<Finished<Run>> {
  const file = typeof recipe === 'string' ? recipe : `${home}.json`;
  if (file !== recipe) writeFileSync(file, JSON.stringify(recipe));
  return run([...FANFOLD, 'train', file, '--data', data, '--home', home, '--json'], settings);
}

export class Served {
  private constructor(
    private readonly url: string,
    private readonly storage: Storage,
    private readonly pid: number,
  ) {}

  static async using<Result>(home: string, work: (served: Served) => Promise<Result>): Promise<Result> {
    const child = start([...FANFOLD, 'serve', '--port', '0', '--home', home, '--json']);
    child.stderr?.resume();
    try {
      const [line] = (await once(createInterface({ input: child.stdout }), 'line')) as [string];
      const { url, storage } = JSON.parse(line) as { url: string; storage: string };
      return await work(new Served(url, new Storage({ AzureWebJobsStorage: storage }), child.pid));
    } finally {
      child.kill();
      await once(child, 'exit');
    }
  }

  get peakMegabytes(): number {
    return peakOf(this.pid);
  }

  async send<Answer>(route: string, body?: object): Promise<Answer> {
    const response = await fetch(`${this.url}/${route}`, body && { method: 'POST', body: JSON.stringify(body) });
    if (!response.ok) throw new Error(await response.text());
    return (await response.json()) as Answer;
  }

  upload(file: string, to: string): Promise<void> {
    return this.storage.blobs.writeStream(to, openFile({ location: file }));
  }

  async download(from: string, file: string): Promise<void> {
    const blob = await this.storage.blobs.openStream(from);
    if (!blob) throw new Error(`${from} is not there.`);
    await writeWhole(file, blob.stream);
  }

  /** From the first byte of the upload to the last of the downloaded result. */
  async score(model: string, file: string, folder = path.dirname(file)): Promise<Finished<Scoring>> {
    const started = performance.now();
    const data = `incoming/${model}/${path.basename(file)}`;
    await this.upload(file, data);
    let scoring = await this.send<Scoring>('scorings', { model, data });
    for (; scoring.status === 'running'; scoring = await this.send<Scoring>(`scorings/${scoring.id}`)) await sleep(100);
    if (!scoring.output) throw new Error(scoring.error ?? 'The scoring failed.');
    await this.download(scoring.output, path.join(folder, `${path.basename(file)}.scored`));
    return { output: scoring, seconds: (performance.now() - started) / 1000, peakMegabytes: this.peakMegabytes };
  }
}
