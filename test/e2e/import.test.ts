import { readdirSync, readFileSync, statSync } from 'node:fs';
import path from 'node:path';
import { zipSync } from 'fflate';
import { useApp } from '../support/app';
import { describeShared, fixture, shared } from '../support/shared';
import { fromCsv, toCsv } from '../support/trips';

describe('models that Spark saved, through import and upload', () => {
  const app = useApp();
  const text = (...parts: string[]) => readFileSync(path.resolve(fixture(), ...parts), 'utf8');
  const filesOf = (...parts: string[]) =>
    (readdirSync(path.resolve(fixture(), ...parts), { recursive: true }) as string[])
      .filter((file) => statSync(path.resolve(fixture(), ...parts, file)).isFile())
      .map((file) => [file.replaceAll(path.sep, '/'), readFileSync(path.resolve(fixture(), ...parts, file))] as const);
  const upload = async (...parts: string[]) => {
    const folder = `datasets/${parts.at(-1)}`;
    await Promise.all(filesOf(...parts).map(([file, bytes]) => app.upload(`${folder}/${file}`, bytes)));
    return folder;
  };
  const uploadZipped = async (name: string) => {
    await app.upload(`datasets/${name}.zip`, Buffer.from(zipSync(Object.fromEntries(filesOf('spark/models', name)))));
    return `datasets/${name}.zip`;
  };

  test("every recorded model gives Spark's predictions to 1e-9, with no label", async () => {
    const names = readdirSync(fixture('spark/models')).flatMap((file) => /^(.*)\.csv$/.exec(file)?.[1] ?? []);
    const inputs = toCsv(fromCsv(text('spark/test.csv')).map(({ y, flag, grade, kind, ...row }) => row));
    expect(names.length).toBeGreaterThan(30);
    for (const name of names) {
      const expected = fromCsv(text('spark/models', `${name}.csv`));
      const label = Object.keys(expected[0])[1].replace('_prediction', '');
      const columns = name.startsWith('rdd-') ? { features: ['x1', 'x4', 'x5', 'x6', 'b1'], label } : {};
      await app.post(`/models/${name}/imports`, { path: await uploadZipped(name), ...columns });
      await app.upload(`incoming/${name}/test.csv`, inputs);
      const { id } = await app.post('/scorings', { model: name, data: `incoming/${name}/test.csv` });
      const result = await app.readRows((await app.finish(`/scorings/${id}`)).output);
      expect(result).toHaveLength(expected.length);
      const differs = (ours: string, spark: string) =>
        ours !== spark && !(ours && spark && Math.abs(Number(ours) - Number(spark)) <= 1e-9);
      const wrong = expected.flatMap((row, index) =>
        Object.keys(row)
          .filter((column) => differs(result[index][column], row[column]))
          .map((column) => `${name} row ${index} ${column}`),
      );
      expect(wrong).toEqual([]);
    }
  });

  describeShared('a public model', () => {
    test("Airbnb's Spark 2.4 pipeline keeps the rows that Spark skips", async () => {
      await app.post('/models/airbnb/imports', { path: await upload(shared('data/airbnb'), 'lr-pipeline-model') });
      const { id } = await app.post('/scorings', {
        model: 'airbnb',
        data: await upload(shared('data/airbnb'), 'sf-airbnb-clean-100p.parquet'),
      });
      const scoring = await app.finish(`/scorings/${id}`);
      expect(scoring.rows).toEqual({ read: 7146, scored: 6940, failed: 206 });
      await app.blob(scoring.output).downloadToFile(`${app.host.home}/scored.parquet`);
      const database = await (await import('@duckdb/node-api')).DuckDBConnection.create();
      const sums = await database.runAndReadAll(
        "SELECT sum(price_prediction), count_if(score_error <> '')::INT FROM read_parquet($1)",
        [`${app.host.home}/scored.parquet`],
      );
      expect(sums.getRows()).toEqual([[expect.closeTo(1_487_574.0958, 3), 206]]);
      database.closeSync();
    });
  });

  test('a stage that cannot be run, or a failed check, registers nothing', async () => {
    const refusal = (body: object) =>
      app.send('POST', '/models/refused/imports', body).then(({ status, body }) => `${status} ${body.detail}`);
    await app.upload('datasets/made-up/metadata/part-00000', JSON.stringify({ class: 'com.example.CrystalBallModel' }));
    expect(await refusal({ path: 'datasets/made-up' })).toMatch(/^400 .*CrystalBallModel/);

    const spark = fromCsv(text('spark/models/mlflow-spark4.csv'));
    const checkFile = (shift: number) =>
      toCsv(
        fromCsv(text('spark/test.csv')).map((row, index) => ({
          ...row,
          prediction: Number(spark[index].y_prediction) + (index === 7 ? shift : 0),
        })),
      );
    const request = { path: await upload('spark/models', 'mlflow-spark4'), check: 'datasets/check.csv' };
    await app.upload(request.check, checkFile(0.25));
    expect(await refusal(request)).toMatch(/^400 check: .*is 0\.2(5|49)/);
    expect((await app.send('GET', '/models/refused')).status).toBe(404);
    expect(await app.list('models/refused/')).toEqual([]);

    await app.upload(request.check, checkFile(0));
    expect(await app.post('/models/refused/imports', request)).toMatchObject({
      version: 1,
      check: { rows: 40, largestDifference: expect.closeTo(0, 9) },
    });
  });
});
