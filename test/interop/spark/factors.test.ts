import { readFileSync } from 'node:fs';
import { memoryFile } from '../../../lib/data/sources/local-files';
import { Folder } from '../../../lib/interop/spark/folder';
import { readers } from '../../../lib/interop/spark/readers';
import { listStages } from '../../../lib/interop/spark/saved-stages';
import { createDataFrame, PipelineModel, type LDAModel } from '../../../lib/mllib';
import { fixture } from '../../support/shared';
import { cellsOf, expectClose, sparkTable } from '../../support/spark';
import { importFiles, readFolder, score } from './saved-models';

const saved = (name: string) => readFolder(fixture('spark-more/factors', name));
const recorded = (name: string) => JSON.parse(readFileSync(fixture('spark-more/factors', `${name}.json`), 'utf8'));

it.each(['als', 'als-implicit'])("%s gives Spark's predictions", async (name) => {
  const { user, item, prediction } = recorded(name);
  const scored = await score(
    saved(name),
    user.map((id: number, row: number) => ({ user: id, item: item[row] })),
  );
  expectClose(
    scored.map((row) => row.rating_prediction),
    prediction,
    1e-5,
  );
});

it('an imported ALS lists items for a user, and says why it cannot for an unknown one', async () => {
  const [known, unknown] = await score(saved('als'), [{ user: 3 }, { user: 999 }]);
  const [pair] = await score(saved('als'), [{ user: 3, item: known.rating_item_1 }]);
  expect(known.rating_score_1).toBe(pair.rating_prediction);
  expect(unknown).toMatchObject({
    rating_item_1: null,
    score_error: expect.stringMatching(/"999", which was not seen/),
  });
});

it("a local LDA gives Spark's shares", async () => {
  const shares: number[][] = recorded('lda').topicDistribution;
  const scored = await score(
    saved('lda'),
    cellsOf(sparkTable('test'), 'note').map((note) => ({ note })),
  );
  expectClose(
    scored.map((row) => row.topic_probability),
    shares.map((row) => Math.max(...row)),
    1e-2,
  );
});

it("a distributed LDA gives Spark's shares and perplexity", async () => {
  const { note, topicDistribution, logPerplexity } = recorded('lda-distributed');
  const { model } = await importFiles(saved('lda-distributed'));
  const scored = model.transform(createDataFrame(note.map((text: string) => ({ note: text }))));
  expectClose(cellsOf(scored, 'topicDistribution'), topicDistribution, 1e-2);
  expectClose((model.stages.at(-1) as LDAModel).logPerplexity(scored), logPerplexity, 1e-4);
});

it("Word2Vec gives Spark's vectors", async () => {
  const folder = await Folder.ofModel(
    Object.entries(saved('word2vec')).map(([name, bytes]) => memoryFile(name, bytes)),
  );
  const steps = await Promise.all(
    (await listStages(folder)).map((stage) => readers.get(stage.className)!(stage, { before: [] })),
  );
  const model = new PipelineModel({}, { stages: steps.flat().map(({ stage }) => stage) });
  expectClose(cellsOf(model.transform(sparkTable('test')), 'out'), recorded('word2vec').out, 1e-9);
});
