// The folder `models/<name>/v<version>/`. Its files are written once; `version.json` comes last and names the models.
import pMap from 'p-map';
import type { Version } from '../api/resources';
import { loadModel, saveModel, type PipelineModel } from '../mllib';
import type { DriftBaseline, NamedModel, ScoringSpec, Trained } from '../scoring/types';
import type { Blobs } from '../store/blobs';
import { fromDocument, toDocument } from '../store/format';
import { toKey } from '../store/keys';

export interface VersionContent extends Trained {
  recipe?: string;
  /** The sorted fingerprints of the training rows. */
  trainedRows?: Float64Array;
}

interface Manifest {
  name: string;
  lineage: Version;
  spec: ScoringSpec;
  baseline?: DriftBaseline;
}

const PARALLEL_FILES = 4;
const MANIFEST = 'version.json';

const modelFile = (target: string, name: string): string => `models/${toKey(target)}/${toKey(name)}.json`;

export class VersionFolder {
  private readonly folder: string;

  constructor(
    private readonly blobs: Blobs,
    private readonly name: string,
    version: number,
  ) {
    this.folder = `models/${name}/v${version}`;
  }

  async write(lineage: Version, { spec, models, baseline, recipe, trainedRows }: VersionContent): Promise<void> {
    const files = models.map(({ target, name, model }): [string, string | Uint8Array] => [
      this.modelPath(target, name),
      saveModel(model),
    ]);
    if (recipe !== undefined) files.push([`${this.folder}/recipe.yaml`, recipe]);
    if (trainedRows) {
      files.push([
        this.trainedRowsPath,
        new Uint8Array(trainedRows.buffer, trainedRows.byteOffset, trainedRows.byteLength),
      ]);
    }
    await pMap(files, ([path, content]) => this.blobs.writeOnce(path, content), { concurrency: PARALLEL_FILES });
    await this.blobs.writeOnce(
      this.manifestPath,
      toDocument({ name: this.name, lineage, spec, baseline } satisfies Manifest),
    );
  }

  /** With only the models that score, and how many bytes were read for it. */
  read(chooseModels?: (spec: ScoringSpec) => ScoringSpec): Promise<Trained & { bytes: number }> {
    return readVersion((file) => this.require(`${this.folder}/${file}`), chooseModels);
  }

  /** The files that scoring reads, by their paths in the folder. */
  async scoringFiles(): Promise<Record<string, Buffer>> {
    const files: Record<string, Buffer> = {};
    await readVersion(async (file) => (files[file] = await this.require(`${this.folder}/${file}`)));
    return files;
  }

  /** An imported model has none. */
  async readTrainedRows(): Promise<Float64Array | undefined> {
    const bytes = await this.blobs.read(this.trainedRowsPath);
    return bytes && new Float64Array(bytes.buffer, bytes.byteOffset, bytes.length / Float64Array.BYTES_PER_ELEMENT);
  }

  private get manifestPath(): string {
    return `${this.folder}/${MANIFEST}`;
  }

  private get trainedRowsPath(): string {
    return `${this.folder}/trained-rows.f64`;
  }

  private modelPath(target: string, name: string): string {
    return `${this.folder}/${modelFile(target, name)}`;
  }

  private async require(path: string): Promise<Buffer> {
    const bytes = await this.blobs.read(path);
    if (!bytes) throw new Error(`${path} is missing from storage. Restore it, or promote another version.`);
    return bytes;
  }
}

/** `read` gives a file by its path in the version's folder. */
export async function readVersion(
  read: (file: string) => Promise<Buffer>,
  chooseModels: (spec: ScoringSpec) => ScoringSpec = (spec) => spec,
): Promise<Trained & { bytes: number }> {
  const manifest = await read(MANIFEST);
  const { spec: stored, baseline } = fromDocument<Manifest>(MANIFEST, manifest);
  const spec = chooseModels(stored);
  const needed = spec.targets.flatMap((target) =>
    (spec.scoreWith === 'all' ? target.models : [target.best]).map((name) => ({ target: target.name, name })),
  );
  let bytes = manifest.length;
  const load = async ({ target, name }: Omit<NamedModel, 'model'>): Promise<NamedModel> => {
    const saved = await read(modelFile(target, name));
    bytes += saved.length;
    return { target, name, model: loadModel<PipelineModel>(saved.toString()) };
  };
  const models = await pMap(needed, load, { concurrency: PARALLEL_FILES });
  return { spec, baseline, models, bytes };
}
