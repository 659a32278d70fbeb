// What a long history costs, on real rows in Azurite. Azurite answers every query by going through its whole table,
// where Azure seeks to the range of keys; so the goal is on the rows in the ranges asked for, and the time is only shown.
import { subscribe, unsubscribe } from 'node:diagnostics_channel';
import type { ClientRequest } from 'node:http';
import path from 'node:path';
import pMap from 'p-map';
import { claimScoring } from '../lib/app/claims';
import { Storage } from '../lib/store';
import { openTable } from '../lib/store/table';
import { startAzurite } from '../local/azurite';
import { claimUploads } from '../activities/score/claim-uploads';
import { seconds, type Bench, type Finding } from './finding';

const SIZES = [1000, Number(process.env.FANFOLD_BENCH_SCORINGS) || 100_000];
const [UPLOADS, RUNNING] = [20, 5];
const LIMIT = 1.2;

interface Cost {
  seconds: number;
  rows: number;
}

const WORK: Record<string, (storage: Storage) => Promise<unknown>> = {
  "Listing one model's scorings": ({ scorings }) => scorings.list({ limit: 50 }, { model: 'rare' }),
  'Finding the running scorings': ({ scorings }) => scorings.list({ limit: 200 }, { status: 'running' }),
  'An idle rescoring': (storage) => claimUploads(storage, { rescoreId: 'idle', page: 0 }),
};

export async function benchHistory({ scratch }: Bench): Promise<Finding[]> {
  const azurite = await startAzurite(path.join(scratch, 'storage'));
  const { connectionString } = azurite;
  try {
    const storage = new Storage({ AzureWebJobsStorage: connectionString });
    await addSoughtRecords(storage);
    const costs: Cost[][] = [];
    for (const [step, size] of SIZES.entries()) {
      await addHistory(storage, SIZES[step - 1] ?? 0, size);
      const measure = (work: (typeof WORK)[string]): Promise<Cost> => costOf(() => work(storage), connectionString);
      costs.push(await pMap(Object.values(WORK), measure, { concurrency: 1 }));
    }
    return Object.keys(WORK).map((work, index) => {
      const [few, many] = costs.map((each) => each[index]);
      return {
        work: `${work} among ${SIZES[1]}, against ${SIZES[0]}`,
        measured: `${many.rows} rows against ${few.rows}; on Azurite ${seconds(many.seconds)} against ${seconds(few.seconds)}`,
        figure: `${(many.rows / few.rows).toFixed(2)}×`,
        goal: `${LIMIT}×`,
        holds: many.rows <= LIMIT * few.rows,
      };
    });
  } finally {
    await azurite.stop();
  }
}

/** They are the oldest, which is the worst case for a scan. */
async function addSoughtRecords(storage: Storage): Promise<void> {
  const { blobs, scorings, rescores } = storage;
  await scorings.buildIndex();
  await rescores.add({ id: 'idle', status: 'running', error: null, uploads: 0, started: 0, pages: 0 });
  for (let index = 0; index < UPLOADS; index++) await blobs.write(`incoming/rare/${index}.csv`, 'a\n1\n');
  for (const { path: input, etag } of await blobs.list('incoming/')) {
    const { id } = await claimScoring(storage, { model: 'rare', version: null, input, etag });
    await scorings.update(id, () => ({ status: 'succeeded' }));
  }
  for (let index = 0; index < RUNNING; index++) {
    await claimScoring(storage, { model: 'busy', version: null, input: `datasets/${index}.csv`, etag: '' });
  }
}

async function addHistory({ scorings }: Storage, from: number, to: number): Promise<void> {
  const [ended] = (await scorings.list({ limit: 1 }, { model: 'rare' })).items;
  const add = (index: number): Promise<unknown> =>
    scorings.add({ ...ended, id: `old${index}`, model: `model${index % 10}` });
  await pMap(
    Array.from({ length: to - from }, (_, index) => from + index),
    add,
    { concurrency: 16 },
  );
}

/** A read by key counts as one row, and a query as every row in its range of keys, whatever else it filters on. */
async function costOf(work: () => Promise<unknown>, connectionString: string): Promise<Cost> {
  await work();
  const filters: (string | null)[] = [];
  const note = (message: unknown): void => {
    const { request } = message as { request: ClientRequest };
    filters.push(new URL(request.path, 'http://127.0.0.1').searchParams.get('$filter'));
  };
  subscribe('http.client.request.start', note);
  const start = performance.now();
  await work();
  const cost = { seconds: (performance.now() - start) / 1000, rows: filters.length };
  unsubscribe('http.client.request.start', note);
  for (const filter of filters.filter((each) => each !== null)) {
    const keys = filter.split(' and ').filter((test) => /^(Partition|Row)Key /.test(test));
    const rows = openTable({ connectionString }, 'scorings').listEntities({
      queryOptions: { filter: keys.join(' and ') },
    });
    for await (const page of rows.byPage()) cost.rows += page.length;
  }
  return cost;
}
