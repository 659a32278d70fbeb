// The folders that Spark writes: `metadata` with one line of JSON, and tables of Parquet parts.
import { posix } from 'node:path';
import { crc32, gunzipSync } from 'node:zlib';
import { z } from 'zod';
import { InputError } from '../../base/errors';
import { isMarker, readParquetRecords } from '../../data';
import { describeBytes } from '../../data/limits';
import type { SourceFile } from '../../data/types';
import { isZip, MOST_MODEL_BYTES, unzip } from './zip';

const METADATA_PART = /(^|\/)metadata\/part-[^/]*$/;
const HADOOP_CHECKSUMS = 'crc\0';

const commitSchema = z.object({ added: z.array(z.string()), removed: z.array(z.string()).default([]) });

export class Folder {
  /** `path` ends in a slash, or is empty. */
  private constructor(
    readonly path: string,
    private readonly files: readonly SourceFile[],
    /** MLflow's description of the model, which lies beside it. */
    readonly mlModel?: SourceFile,
  ) {}

  /** Finds the one saved model among the files, however deep MLflow or a zip put it. */
  static async ofModel(given: readonly SourceFile[]): Promise<Folder> {
    const [only, ...others] = given.filter(({ path }) => !isMarker(path));
    const files = only && others.length === 0 && (await isZip(only)) ? await unzip(only, isPartOfModel) : given;
    const roots = files
      .filter(({ path }) => METADATA_PART.test(path) && !isMarker(path))
      .map(({ path }) => path.replace(METADATA_PART, '$1'));
    const outermost = [...new Set(roots)].filter(
      (root, _, all) => !all.some((other) => other !== root && root.startsWith(other)),
    );
    if (outermost.length !== 1) throw new InputError(whyNoModel(given, outermost.sort()));
    const root = new Folder(
      '',
      files.filter(({ path }) => isPartOfModel(path)),
    ).child(outermost[0]);
    if (root.files.reduce((sum, file) => sum + file.size, 0) > MOST_MODEL_BYTES) {
      throw new InputError(`${root.path} holds more than ${describeBytes(MOST_MODEL_BYTES)}, too much for a model.`);
    }
    const beside = posix.join(root.path, '../MLmodel');
    return new Folder(
      root.path,
      root.files,
      files.find(({ path }) => path === beside),
    );
  }

  child(name: string): Folder {
    const path = this.path + name.replace(/([^/])$/, '$1/');
    return new Folder(
      path,
      this.files.filter((file) => file.path.startsWith(path)),
    );
  }

  damaged(problem: string): InputError {
    return new InputError(
      `The model is damaged or incomplete: ${this.path || './'} ${problem}. Copy or save it again.`,
    );
  }

  /** `what` names the value in the message, should it not fit. */
  parse<Schema extends z.ZodType>(schema: Schema, value: unknown, what: string): z.output<Schema> {
    const result = schema.safeParse(value);
    if (result.success) return result.data;
    const [{ path, message }] = result.error.issues;
    throw this.damaged(
      `has ${what} that Spark would not write (${[path.join('.'), message].filter(Boolean).join(': ')})`,
    );
  }

  async metadata<Schema extends z.ZodType>(schema: Schema): Promise<z.output<Schema>> {
    const folder = this.child('metadata');
    const [part] = await folder.parts();
    return this.parse(schema, await folder.readJson(part), 'metadata');
  }

  /** Every row of a table, in no particular order. */
  async rows<Schema extends z.ZodType>(schema: Schema, table: string = 'data'): Promise<z.output<Schema>[]> {
    const folder = this.child(table);
    let records: unknown[] = [];
    for (const part of await folder.parts()) {
      await folder.verify(part);
      records = records.concat(await readParquetRecords(part));
    }
    if (records.length === 0) throw folder.damaged('has no rows');
    return records.map((record) => folder.parse(schema, record, 'a row'));
  }

  /** The one row of `data`. */
  async row<Shape extends z.ZodRawShape>(shape: Shape): Promise<z.output<z.ZodObject<Shape>>> {
    const rows = await this.rows(z.object(shape));
    if (rows.length > 1) throw this.child('data').damaged(`has ${rows.length} rows, where Spark writes one`);
    return rows[0];
  }

  /** The parts that count. Databricks leaves those of failed and replaced writes beside them, and lists the rest. */
  async parts(): Promise<SourceFile[]> {
    const here = new Map(this.files.map((file) => [file.path.slice(this.path.length), file]));
    const added = new Set<string>();
    const removed = new Set<string>();
    for (const [name, file] of here) {
      if (!/^_committed_\d+$/.test(name) || file.size === 0) continue;
      const commit = commitSchema.safeParse(await this.readJson(file)).data;
      commit?.added.forEach((part) => added.add(part));
      commit?.removed.forEach((part) => removed.add(part));
    }
    const lost = [...added].find((name) => !here.has(name) && !removed.has(name));
    if (lost) throw this.damaged(`lacks ${lost}`);
    const isCommitted = (name: string): boolean => added.size === 0 || added.has(name) || !name.includes('-tid-');
    const parts = [...here]
      .filter(([name, file]) => !name.includes('/') && !isMarker(name) && file.size > 0)
      .filter(([name]) => isCommitted(name) && !removed.has(name))
      .map(([, file]) => file);
    if (parts.length === 0) throw this.damaged('is missing or empty');
    return parts.sort((left, right) => (left.path < right.path ? -1 : 1));
  }

  async bytesOf(name: string): Promise<Buffer> {
    const file = this.files.find(({ path }) => path === this.path + name);
    if (!file) throw this.damaged(`lacks ${name}`);
    await this.verify(file);
    return file.read(0, file.size);
  }

  /** One value, whose text was cut into the lines of the parts. */
  async jsonOfLines(): Promise<unknown> {
    const parts = await Promise.all((await this.parts()).map(({ path }) => this.bytesOf(posix.basename(path))));
    try {
      return parsePythonJson(Buffer.concat(parts).toString().replace(/\r?\n/g, ''));
    } catch {
      throw this.damaged('holds no JSON');
    }
  }

  private async readJson(file: SourceFile): Promise<unknown> {
    const bytes = await file.read(0, file.size);
    try {
      const plain = file.path.endsWith('.gz') ? gunzipSync(bytes, { maxOutputLength: MOST_MODEL_BYTES }) : bytes;
      return parsePythonJson(new TextDecoder().decode(plain));
    } catch {
      throw this.damaged(`has a ${posix.basename(file.path)} that is no JSON`);
    }
  }

  /** Hadoop's file of checksums holds a mark, the size of a chunk, and a CRC-32 for each chunk. */
  private async verify(part: SourceFile): Promise<void> {
    const name = posix.basename(part.path);
    const beside = this.files.find(({ path }) => path === `${part.path.slice(0, -name.length)}.${name}.crc`);
    const sums = await beside?.read(0, beside.size);
    if (!sums || sums.length < 8 || sums.toString('latin1', 0, 4) !== HADOOP_CHECKSUMS) return;
    const chunk = sums.readUInt32BE(4);
    const bytes = await part.read(0, part.size);
    for (let start = 0, at = 8; start < bytes.length; start += chunk, at += 4) {
      if (at + 4 > sums.length || crc32(bytes.subarray(start, start + chunk)) !== sums.readUInt32BE(at)) {
        throw this.damaged(`has a ${name} that does not match its .crc file`);
      }
    }
  }
}

/** Python writes NaN and the infinities bare, which JSON does not allow. */
function parsePythonJson(text: string): unknown {
  if (!/NaN|Infinity/.test(text)) return JSON.parse(text);
  const tagged = text.replace(/"[^"\\]*(?:\\.[^"\\]*)*"|(NaN|-?Infinity)/g, (found, bare?: string) =>
    bare ? `{"$bare":"${bare}"}` : found,
  );
  return JSON.parse(tagged, (_key, value: unknown) =>
    typeof value === 'object' && value !== null && '$bare' in value ? Number(value.$bare) : value,
  );
}

function isPartOfModel(path: string): boolean {
  return (
    /(^|\/)(metadata|data(\/topicCounts)?|treesMetadata|userFactors|itemFactors|model|complexParams)\/[^/]+$|(^|\/)MLmodel$/.test(
      path,
    ) && !path.includes('__MACOSX/')
  );
}

function whyNoModel(files: readonly SourceFile[], roots: string[]): string {
  if (roots.length > 1) {
    return (
      `There are ${roots.length} saved models or stages, such as ${roots[0]} and ${roots[1]}. ` +
      'Import one of them; if they belong together, the metadata folder above them is missing.'
    );
  }
  const where = files.length === 1 ? files[0].path : 'The folder';
  return `${where} holds no model that Spark saved, or an incomplete one: there is no metadata/part-00000 in it.`;
}
