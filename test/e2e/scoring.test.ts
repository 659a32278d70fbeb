import { useApp } from '../support/app';
import { until } from '../support/host';
import { toCsv, tripRecipe, trips, without } from '../support/trips';

const app = useApp({ settings: { FANFOLD_SHARD_BYTES: '60000' } });
const ADDED = ['tipped_prediction', 'tipped_probability', 'tip_prediction', 'score_error'];

beforeAll(async () => {
  await app.upload('datasets/trips.csv', toCsv(trips(4000)));
  await app.train(tripRecipe('trips', { filter: 'distance < 10', maxErrorFraction: 0.5 }));
});

const asText = (rows: object[]) =>
  rows.map((row) => Object.fromEntries(Object.entries(row).map(([name, cell]) => [name, String(cell ?? '')])));

describe('an upload of several shards, with quoted line breaks', () => {
  const rows = trips(3000, 2).map((row, index) => ({ ...row, remark: `line one\n${index}\t"two"\n1\t2\t3` }));
  let scoring: any;
  let result: Record<string, string>[];
  beforeAll(async () => {
    scoring = await app.drop('trips', 'day 1/large.tsv', toCsv(rows, '\t'));
    result = await app.readRows(scoring.output, '\t');
  });

  test('comes back whole, in order, its cells unchanged', () => {
    expect(scoring).toMatchObject({
      status: 'succeeded',
      version: 1,
      output: 'scored/trips/v1/day 1/large.tsv',
      rows: { read: 3000, scored: 3000, failed: 0 },
    });
    expect(Object.keys(result[0])).toEqual([...Object.keys(rows[0]), ...ADDED]);
    expect(without(result, ...ADDED)).toEqual(asText(rows));
  });

  test('has the metrics of all the rows that pass the filter, in the table too', async () => {
    const counted = result.filter(({ distance }) => Number(distance) < 10);
    const rmse = Math.sqrt(
      counted.reduce((sum, row) => sum + (Number(row.tip) - Number(row.tip_prediction)) ** 2, 0) / counted.length,
    );
    const [yes, no] = ['yes', 'no'].map((label) =>
      counted.filter(({ tipped }) => tipped === label).map((row) => Number(row.tipped_probability)),
    );
    const wins = yes.reduce(
      (sum, high) => no.reduce((inner, low) => inner + (high > low ? 1 : high === low ? 0.5 : 0), sum),
      0,
    );
    expect(counted.length).toBeLessThan(3000);
    expect(scoring.metrics.tip.rmse).toBeCloseTo(rmse, 10);
    expect(scoring.metrics.tipped.areaUnderROC).toBeCloseTo(wins / yes.length / no.length, 10);
    expect(await app.metricRows((row) => row.scoringId === scoring.id && row.metric === 'rmse')).toMatchObject([
      { target: 'tip', value: scoring.metrics.tip.rmse },
    ]);
  });

  test('gets the values of live predictions', async () => {
    const { version, predictions } = await app.post('/models/trips/predict', {
      rows: without(rows.slice(-200), 'tip', 'tipped'),
    });
    expect(version).toBe(1);
    expect(asText(predictions)).toEqual(without(result.slice(-200), ...Object.keys(rows[0])));
  });

  test('is announced, leaves no scratch data, and is not scored again when asked for', async () => {
    expect(await app.eventAbout(`scorings/${scoring.id}`)).toMatchObject({
      type: 'fanfold.scoring.succeeded',
      data: { output: scoring.output },
    });
    expect(await app.list(`scratch/${scoring.id}/`)).toEqual([]);
    expect(await app.post('/scorings', { model: 'trips', data: scoring.input })).toEqual(scoring);
  });
});

test('labels are optional; missing values and unseen categories are scored, and a bad cell fails its row alone', async () => {
  const rows = without(trips(4, 3), 'tip', 'tipped');
  Object.assign(rows[0], { zone: 'moon' });
  Object.assign(rows[1], { fare: null, payment: null });
  Object.assign(rows[2], { fare: 'twelve' });
  const scoring = await app.drop('trips', 'rough.csv', toCsv(rows));
  expect(scoring).toMatchObject({ status: 'succeeded', rows: { read: 4, scored: 3, failed: 1 }, metrics: {} });
  const result = await app.readRows(scoring.output);
  expect(result.map((row) => row.tip_prediction !== '')).toEqual([true, true, false, true]);
  expect(result.map((row) => row.score_error)).toEqual(['', '', expect.stringMatching(/fare.*twelve/), '']);
});

test('a code page that had to be guessed is said so', async () => {
  const scoring = await app.drop(
    'trips',
    'legacy.csv',
    Buffer.from(toCsv([{ ...trips(1)[0], zone: 'Zürich' }]), 'latin1'),
  );
  expect(scoring.notes).toEqual([expect.stringMatching(/1252.*read\.encoding/i)]);
});

test.each([
  ['an empty file', '', /empty/],
  [
    'a picture',
    Buffer.from('89504e470d0a1a0a0000000d49484452000000010000000108060000001f15c489', 'hex'),
    /picture|image/i,
  ],
  ['a file without a needed column', toCsv(without(trips(3), 'fare')), /fare/],
  [
    'a file of bad rows',
    toCsv(trips(4).map((row, index) => (index > 0 ? { ...row, fare: 'n.c.' } : row))),
    /3 of the 4 rows.*maxErrorFraction.*row 2/,
  ],
])('%s is a failed scoring that says why, stays where it is and is not tried again', async (name, content, error) => {
  const scoring = await app.drop('trips', `${name}.csv`, content);
  expect(scoring).toMatchObject({ status: 'failed', output: null, error: expect.stringMatching(error) });
  expect(await app.list(`scored/trips/v1/${name}`)).toEqual([]);
  expect(await app.blob(scoring.input).exists()).toBe(true);
  expect((await app.rescore()).started).toBe(0);
});

test('an upload for a model that is not there yet fails, and is picked up once it is', async () => {
  expect(await app.drop('later', 'early.csv', toCsv(trips(5)))).toMatchObject({
    status: 'failed',
    version: null,
    error: expect.stringContaining('no model "later"'),
  });
  await app.train(tripRecipe('later'));
  expect((await app.rescore()).started).toBe(1);
  expect(await app.readRows('scored/later/v1/early.csv')).toHaveLength(5);
});

test.each(["it's #1, 100% 日本.csv", 'a%20b+c&d=e?.csv', '1.10', '_january.csv'])('the name %s works', async (name) => {
  const scoring = await app.drop('trips', name, toCsv(trips(2)));
  expect(scoring.output).toBe(`scored/trips/v1/${name}`);
  expect(await app.readRows(scoring.output)).toHaveLength(2);
});

test.each(['1.10', "Zoë's trips 日本"])('a model may be called %s', async (name) => {
  await app.train(tripRecipe(name));
  expect((await app.get(`/models/${encodeURIComponent(name)}`)).name).toBe(name);
  expect((await app.drop(name, 'one.csv', toCsv(trips(1)))).output).toBe(`scored/${name}/v1/one.csv`);
});

test('a folder of parts is scored into one result, its markers ignored', async () => {
  const rows = trips(20, 4);
  await app.upload('datasets/export/_SUCCESS', '');
  await app.upload('datasets/export/part-0.csv', toCsv(rows.slice(0, 12)));
  await app.upload('datasets/export/part-1.csv', toCsv(rows.slice(12)));
  const scoring = await app.finish(
    `/scorings/${(await app.post('/scorings', { model: 'trips', data: 'datasets/export' })).id}`,
  );
  expect(without(await app.readRows(scoring.output), ...ADDED)).toEqual(asText(rows));
});

test('drift flags tripled fares, and not a fresh sample of 50 rows', async () => {
  const fresh = trips(50, 5);
  expect((await app.drop('trips', 'fresh.csv', toCsv(fresh))).drift.drifted).toBe(false);
  const changed = fresh.map((row, index) => ({
    ...row,
    fare: 3 * Number(row.fare),
    zone: index < 5 ? 'moon' : index < 7 ? null : row.zone,
  }));
  const { drift } = await app.drop('trips', 'tripled.csv', toCsv(changed));
  expect(drift).toMatchObject({
    drifted: true,
    features: { fare: { drifted: true }, distance: { drifted: false }, zone: { unseen: 0.1, missing: 0.04 } },
  });
});

test('reasons add up to the margin, live and in a file', async () => {
  const rows = trips(5, 6);
  const { predictions } = await app.post('/models/trips/predict', { rows, explain: 99 });
  const total = (row: any, target: string) =>
    [1, 2, 3, 4, 5].reduce((sum, rank) => sum + row[`${target}_contribution_${rank}`], row[`${target}_base_value`]);
  for (const row of predictions) {
    expect(total(row, 'tip')).toBeCloseTo(row.tip_prediction, 9);
    expect(1 / (1 + Math.exp(-total(row, 'tipped')))).toBeCloseTo(row.tipped_probability, 9);
  }
  await app.upload('datasets/five.csv', toCsv(rows));
  const scoring = await app.finish(
    `/scorings/${(await app.post('/scorings', { model: 'trips', data: 'datasets/five.csv', explain: 1 })).id}`,
  );
  expect((await app.readRows(scoring.output)).map((row) => [row.tip_reason_1, Number(row.tip_contribution_1)])).toEqual(
    predictions.map((row: any) => [row.tip_reason_1, row.tip_contribution_1]),
  );
});

test.each([
  ['/models/tirps/predict', { rows: [] }, 404, /"trips"/],
  ['/models/trips/predict', { rows: [], version: 9 }, 404, /no version 9/],
  ['/models/trips/predict', { row: [] }, 400, /"row".*"rows"/],
  ['/models/trips/predict', { rows: [3] }, 400, /rows\[0\]/],
  ['/models/trips/predict', '{"rows": [', 400, /not JSON/],
  ['/scorings', { model: 'trips', data: 'datasets/none.csv' }, 400, /data: there is no file/],
])('POST %s %j is refused', async (path, body, status, detail) => {
  expect(await app.send('POST', path, body)).toMatchObject({ status, body: { detail: expect.stringMatching(detail) } });
});

describe('events', () => {
  const post = (hook: string, event: object) =>
    app.host.fetch(`/runtime/webhooks/${hook}`, {
      method: 'POST',
      headers: { 'aeg-event-type': 'Notification' },
      body: JSON.stringify([event]),
    });

  test('a repeated Event Grid event starts no second scoring', async () => {
    const scoring = await app.drop('trips', 'event.csv', toCsv(trips(3)));
    const blob = app.blob(scoring.input);
    const { etag, contentLength } = await blob.getProperties();
    const event = {
      id: 'e1',
      topic: '/subscriptions/0/resourceGroups/g/providers/Microsoft.Storage/storageAccounts/a',
      subject: '/blobServices/default/containers/incoming/blobs/trips/event.csv',
      eventType: 'Microsoft.Storage.BlobCreated',
      eventTime: new Date().toISOString(),
      dataVersion: '',
      data: { api: 'PutBlob', eTag: etag.replaceAll('"', ''), contentLength, blobType: 'BlockBlob', url: blob.url },
    };
    const answers = await Promise.all([1, 2].map(() => post('eventgrid?functionName=largeUploadArrived', event)));
    expect(answers.map(({ status }) => status)).toEqual([202, 202]);
    expect((await app.scorings('trips')).filter(({ input }) => input === scoring.input)).toEqual([scoring]);
  });
});

describe('an upload that changes while it is scored', () => {
  const begin = async (name: string) => {
    await app.upload(`incoming/trips/${name}`, toCsv(trips(40_000, 7)));
    const { id } = await app.post('/scorings', { model: 'trips', data: `incoming/trips/${name}` });
    await until(async () => (await app.list(`scratch/${id}/plan`)).length > 0);
    return id;
  };

  test('gives the result of the new content when it is overwritten', async () => {
    const id = await begin('overwritten.csv');
    const data = 'incoming/trips/overwritten.csv';
    await app.upload(data, toCsv(trips(7, 8)));
    const second = await app.finish(`/scorings/${(await app.post('/scorings', { model: 'trips', data })).id}`);
    expect(await app.finish(`/scorings/${id}`)).toMatchObject({
      status: 'failed',
      error: expect.stringContaining('replaced'),
    });
    expect(without(await app.readRows(second.output), ...ADDED)).toEqual(asText(trips(7, 8)));
  });

  test('gives no result when it is deleted', async () => {
    const id = await begin('deleted.csv');
    await app.blob('incoming/trips/deleted.csv').delete();
    expect(await app.finish(`/scorings/${id}`)).toMatchObject({
      status: 'failed',
      error: expect.stringContaining('deleted'),
    });
    expect(await app.list('scored/trips/v1/deleted')).toEqual([]);
    expect(await app.list(`scratch/${id}/`)).toEqual([]);
  });
});
