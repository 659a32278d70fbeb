// Takes in a file of labels, and judges every version on all the labels that have come so far.
import { createHash } from 'node:crypto';
import { createReadStream } from 'node:fs';
import { appendFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import pMap from 'p-map';
import type { LabelHistory, LabelsResult } from '../api/labels';
import { digest } from '../base/digest';
import { InputError } from '../base/errors';
import { describeData, type DatabaseData } from '../data/sources/database/address';
import type { FileStat } from '../data/sources/source';
import { temporaryFolder } from '../data/temporary-files';
import type { SourceFile } from '../data/types';
import { joinLabels, type Quality, type ServedOrigin, type Side } from '../scoring/late-labels/join';
import { labelBatches } from '../scoring/late-labels/read-labels';
import { judgedTargets } from '../scoring/late-labels/served';
import type { ScoringSpec } from '../scoring/types';
import type { Storage } from '../store';
import { LabelFiles, packLines } from '../store/label-files';
import type { MetricRow } from '../store/metrics';
import { withData } from './databases';
import { loadScorer } from './scorers';

/** Live requests leave many small files, which are fetched side by side. */
const SMALL_FILES = { bytes: 2 ** 16, atOnce: 16 };

export async function addLabels(
  storage: Storage,
  { name, data }: { name: string; data: string | DatabaseData },
): Promise<LabelsResult> {
  const files = new LabelFiles(storage.blobs, name);
  const { specs, spec, notes } = await keyedVersions(storage, name);
  const keyId = digest(spec.key);
  const { id, read, usable } = await withData(storage.blobs, data, (sources) =>
    storeLabels(files, sources, describeData(data), spec),
  );

  for (;;) {
    const labels = await files.labels(keyId);
    const { sent, versions, days } = await joinLabels(
      sideOf(
        files,
        labels.map((file) => ({ file, origin: { isSent: file.id === id } })),
      ),
      sideOf(files, await servedFiles(storage, files, name, specs)),
    );
    // Another file came meanwhile, and what is published must count it too.
    if ((await files.labels(keyId)).length > labels.length) continue;

    const { keys, matched } = sent;
    if (matched === 0)
      notes.push(
        `key: no prediction was served for any ${spec.key?.join(' and ')} of this file. Score its rows, then send it again.`,
      );
    const result: LabelsResult = {
      rows: { read, matched, unknown: keys - matched, repeated: usable - keys, unusable: read - usable },
      versions: Object.fromEntries(sent.versions.map(({ version, metrics }) => [version, metrics])),
      notes,
    };
    const history = { files: new Set(labels.map((file) => file.id)).size, versions, days } as LabelHistory;
    if (digest(history) === digest(await files.history())) return result;

    await storage.metrics.replaceLabelled(name, metricRows([...versions, ...days], specs));
    await storage.events.send({
      id: digest(name, id, history),
      type: 'fanfold.labels.joined',
      subject: `models/${name}/labels`,
      time: new Date().toISOString(),
      data: { model: name, input: describeData(data), rows: result.rows, versions: result.versions },
    });
    // Last, so that a request that was cut short does all of this when it is sent again.
    await files.saveHistory(history);
    return result;
  }
}

/** The versions whose key is that of the latest version that has one. */
async function keyedVersions(
  { blobs, registry }: Storage,
  name: string,
): Promise<{ specs: Map<number, ScoringSpec>; spec: ScoringSpec; notes: string[] }> {
  const keyed: [number, ScoringSpec][] = [];
  for (const { version } of (await registry.describe(name))?.versions ?? []) {
    const { spec } = await loadScorer(blobs, name, version);
    if (spec.key?.length && judgedTargets(spec).length > 0) keyed.push([version, spec]);
  }
  const spec = keyed.at(-1)?.[1];
  if (!spec)
    throw new InputError(
      `key: no version of "${name}" has both a key and a target with labels. Add key to its recipe and train again: predictions are kept from then on.`,
    );
  const specs = new Map(keyed.filter(([, { key }]) => digest(key) === digest(spec.key)));
  const notes = keyed.flatMap(([version]) =>
    specs.has(version) ? [] : [`key: version ${version} has another key than the latest, and is left out.`],
  );
  return { specs, spec, notes };
}

/** Under a digest of the keys and labels, so the same ones are stored once, whatever the file's name or format. */
async function storeLabels(
  files: LabelFiles,
  sources: SourceFile[],
  data: string,
  spec: ScoringSpec,
): Promise<{ id: string; read: number; usable: number }> {
  const folder = temporaryFolder();
  try {
    const [path, hash] = [join(folder.path, 'labels'), createHash('sha256')];
    let [read, usable] = [0, 0];
    await writeFile(path, '');
    for await (const { rowCount, lines } of labelBatches(sources, spec)) {
      const text = lines.join('');
      hash.update(text);
      await appendFile(path, packLines(text));
      read += rowCount;
      usable += lines.length;
    }
    if (usable === 0) throw new InputError(`data: no row of ${data} has both a key and a label that the model knows.`);
    const [id, keyId] = [hash.digest('hex').slice(0, 24), digest(spec.key)];
    if (!(await files.labels(keyId)).some((file) => file.id === id))
      await files.addLabels(keyId, id, createReadStream(path));
    return { id, read, usable };
  } finally {
    folder.remove();
  }
}

/** In the order in which they were served. */
async function servedFiles(
  { scorings }: Storage,
  files: LabelFiles,
  model: string,
  specs: ReadonlyMap<number, ScoringSpec>,
): Promise<{ file: FileStat; origin: ServedOrigin }[]> {
  const served = await files.live();
  for await (const { id, version, createdAt } of scorings.all({ model, status: 'succeeded' })) {
    if (version === null || !specs.has(version)) continue;
    for (const file of await files.scored(id)) served.push({ file, version, servedAt: createdAt });
  }
  return served
    .sort((a, b) => Date.parse(a.servedAt) - Date.parse(b.servedAt))
    .flatMap(({ file, version, servedAt }) => {
      const spec = specs.get(version);
      return spec ? [{ file, origin: { version, day: servedAt.slice(0, 10), targets: judgedTargets(spec) } }] : [];
    });
}

function sideOf<Origin>(files: LabelFiles, list: { file: FileStat; origin: Origin }[]): Side<Origin> {
  const whole = async (file: FileStat): Promise<string[]> => {
    const texts: string[] = [];
    for await (const text of files.read(file)) texts.push(text);
    return texts;
  };
  async function* texts(): AsyncGenerator<[number, string]> {
    for (let first = 0; first < list.length; first += SMALL_FILES.atOnce) {
      const some = list.slice(first, first + SMALL_FILES.atOnce);
      const read = await pMap(some, ({ file }) => (file.size <= SMALL_FILES.bytes ? whole(file) : undefined));
      for (const [at, { file }] of some.entries())
        for await (const text of read[at] ?? files.read(file)) yield [first + at, text];
    }
  }
  const bytes = list.reduce((sum, { file }) => sum + file.size, 0);
  return { origins: list.map(({ origin }) => origin), bytes, texts: texts() };
}

function metricRows(qualities: Quality[], specs: ReadonlyMap<number, ScoringSpec>): MetricRow[] {
  return qualities.flatMap(({ version, day, metrics }) =>
    Object.entries(metrics).flatMap(([target, values]) => {
      const model = specs.get(version)?.targets.find(({ name }) => name === target)?.best ?? '';
      return Object.entries(values).map(([metric, value]): MetricRow => ({
        kind: 'labels',
        version,
        target,
        model,
        metric,
        value,
        ...(day && { day }),
      }));
    }),
  );
}
