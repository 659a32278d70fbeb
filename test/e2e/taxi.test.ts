import { readFileSync } from 'node:fs';
import { useApp } from '../support/app';
import { describeShared, shared } from '../support/shared';
import { fromCsv, toCsv, without } from '../support/trips';

describeShared('the taxi recipes, on real data', () => {
  const app = useApp();
  const file = (name: string) => readFileSync(shared('data/taxi', name));
  const train = async (recipe: string, data: string) => {
    await app.upload(`datasets/taxi/${data}`, file(data));
    return app.train(readFileSync(shared('recipes', recipe), 'utf8'));
  };

  test('2,500 joined trips come back in order, unchanged, with all six models, with labels or without', async () => {
    expect(await train('taxi-joined.yaml', 'joined-train.tsv')).toMatchObject({
      status: 'succeeded',
      rows: { read: 7500 },
      progress: { total: 123 },
    });
    const scoring = await app.drop('taxi', 'test.tsv', file('joined-test.tsv'));
    const input = String(file('joined-test.tsv')).trimEnd().split('\n');
    const output = String(await app.download(scoring.output))
      .split('\n')
      .slice(0, -1);
    expect(output.map((line, index) => line.slice(0, input[index].length + 1))).toEqual(
      input.map((line) => `${line}\t`),
    );
    expect(input).toHaveLength(2501);
    expect(output[0].split('\t').slice(27)).toEqual([
      ...['', '_logistic', '_forest', '_boosted'].flatMap((model) => [
        `tipped${model}_prediction`,
        `tipped${model}_probability`,
      ]),
      ...['', '_linear', '_forest', '_boosted'].map((model) => `tip_amount${model}_prediction`),
      'score_error',
    ]);
    expect(scoring).toMatchObject({ rows: { scored: 2500, failed: 0 }, drift: { drifted: false } });
    expect(scoring.metrics.tipped.areaUnderROC).toBeGreaterThan(0.97);

    const unlabelled = await app.drop(
      'taxi',
      'unlabelled.tsv',
      toCsv(without(fromCsv(`${input.join('\n')}\n`, '\t'), 'tipped', 'tip_amount'), '\t'),
    );
    expect(unlabelled.metrics).toEqual({});
    expect(await app.readRows(unlabelled.output, '\t')).toEqual(
      without(await app.readRows(scoring.output, '\t'), 'tipped', 'tip_amount'),
    );
  });

  test("December's six models reach Spark's quality", async () => {
    expect(await train('taxi-december.yaml', 'december-train.parquet')).toMatchObject({
      status: 'succeeded',
      rows: { read: 400_000 },
    });
    const scoring = await app.drop('december', 'test.parquet', file('december-test.parquet'));
    expect(scoring.rows).toEqual({ read: 100_000, scored: 100_000, failed: 0 });
    await app.blob(scoring.output).downloadToFile(`${app.host.home}/scored.parquet`);

    // DuckDB reads the result and works the metrics out by itself; the AUC is the Mann-Whitney statistic.
    const { DuckDBConnection } = await import('@duckdb/node-api');
    const database = await DuckDBConnection.create();
    await database.run('CREATE TABLE scored AS FROM read_parquet($1)', [`${app.host.home}/scored.parquet`]);
    const ask = async (sql: string) => Number((await database.runAndReadAll(sql)).getRows()[0][0]);
    // Spark 4.1.2's figures for this recipe and these files; docs/performance.md has the method.
    for (const [model, spark] of Object.entries({ logistic: 0.9837, forest: 0.9836, boosted: 0.9852 })) {
      const ranked = `SELECT tipped = 1 AS yes, rank() OVER (ORDER BY p) + (count(*) OVER (PARTITION BY p) - 1) / 2 AS place FROM (SELECT tipped, tipped_${model}_probability AS p FROM scored)`;
      expect(
        await ask(`SELECT (avg(place) FILTER (yes) - (count_if(yes) + 1) / 2) / count_if(NOT yes) FROM (${ranked})`),
      ).toBeGreaterThan(spark - 0.0007);
    }
    for (const [model, spark] of Object.entries({ linear: 1.3255, forest: 0.9828, boosted: 0.9912 })) {
      expect(await ask(`SELECT sqrt(avg((tip_amount - tip_amount_${model}_prediction) ^ 2)) FROM scored`)).toBeLessThan(
        spark * 1.01,
      );
    }
    database.closeSync();
  });
});
