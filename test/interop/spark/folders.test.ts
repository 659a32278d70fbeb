import { zipSync } from 'fflate';
import { randomBytes } from 'node:crypto';
import { crc32, gzipSync } from 'node:zlib';
import { assembler, importFiles, json, linear, pipeline, score, under, without, type Files } from './saved-models';

const PART = 'data/part-00000.parquet';
const slopeOf = async (files: Files) => (await score(files, [{ features: [1] }]))[0].y_prediction;
const refusal = (files: Files) => expect(importFiles(files)).rejects;

function checksumsOf(bytes: Uint8Array) {
  const words = [512];
  for (let start = 0; start < bytes.length; start += 512) words.push(crc32(bytes.subarray(start, start + 512)));
  return Buffer.concat([Buffer.from('crc\0'), Buffer.from(Uint32Array.from(words).buffer).swap32()]);
}

let model: Files;
beforeAll(async () => {
  model = await linear(2);
});

test('only the parts that Databricks committed count, and all of those are needed', async () => {
  const files = {
    ...without(model, /^data/),
    'data/part-00000-tid-1-a.parquet': (await linear(9))[PART],
    'data/part-00000-tid-2-b.parquet': model[PART],
    'data/_started_1': Buffer.alloc(0),
    'data/_committed_2': json({ added: ['part-00000-tid-2-b.parquet'], removed: [] }),
  };
  expect(await slopeOf(files)).toBe(2);
  await refusal(without(files, /tid-2/)).toThrow('lacks part-00000-tid-2-b.parquet');
});

test('metadata may be compressed, or follow an empty part', async () => {
  const parts = {
    'metadata/part-00000': Buffer.alloc(0),
    'metadata/part-00001.gz': gzipSync(model['metadata/part-00000']),
  };
  expect(await slopeOf({ ...model, ...parts })).toBe(2);
});

test("a part must match Hadoop's checksums", async () => {
  const files = { ...model, 'data/.part-00000.parquet.crc': checksumsOf(model[PART]) };
  expect(await slopeOf(files)).toBe(2);
  await refusal({ ...files, [PART]: (await linear(3))[PART] }).toThrow('does not match its .crc');
});

test('says what is wrong with a folder', async () => {
  const whole = await pipeline(assembler('x'), model);
  await refusal({}).toThrow('no model that Spark saved');
  await refusal({ 'model.pkl': Buffer.from('x') }).toThrow('no model that Spark saved');
  await refusal({ ...under('a', model), ...under('b', model) }).toThrow('There are 2 saved models');
  await refusal(without(whole, /^metadata/)).toThrow('metadata folder above them is missing');
  await refusal(without(whole, /stage0/)).toThrow('stages/0_stage0/metadata/ is missing');
  await refusal({ ...model, 'metadata/part-00000': json([]) }).toThrow('damaged');
  await refusal({ ...model, 'data/part-00001.parquet': model[PART] }).toThrow('2 rows, where Spark writes one');
});

describe('a zip', () => {
  test('may come from macOS or Windows, under any name', async () => {
    const litter = { '__MACOSX/m/metadata/._part-00000': Buffer.from('x'), 'm/data/': Buffer.alloc(0) };
    const backslashed = Object.entries(model).map(([name, bytes]) => [name.replace('/', '\\'), bytes]);
    expect(await slopeOf({ 'm.zip': zipSync({ ...litter, ...under('m', model) }) })).toBe(2);
    expect(await slopeOf({ download: zipSync(Object.fromEntries(backslashed)) })).toBe(2);
  });

  test('is refused when it is cut short, or has a changed byte', async () => {
    const zip = Buffer.from(zipSync(model, { level: 0 }));
    await refusal({ 'm.zip': zip.subarray(0, 200) }).toThrow('m.zip is damaged');
    zip[zip.indexOf('"y"') + 1] ^= 1;
    await refusal({ 'm.zip': zip }).toThrow('does not match its checksum');
  });

  test('is refused before it is unpacked if it would grow too large', async () => {
    const zip = Buffer.from(zipSync({ [PART]: randomBytes(2 ** 20) }));
    zip.writeUInt32LE(2 ** 29, zip.lastIndexOf('PK\x01\x02') + 24);
    await refusal({ 'm.zip': zip }).toThrow('too much for a model');
  });
});
