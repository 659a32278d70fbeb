// Arrow IPC, as a file (Feather 2) or a stream.
import type { FileHandle } from 'node:fs/promises';
import * as arrow from 'apache-arrow';
import { InputError, messageOf } from '../../../base/errors';
import type { Cells } from '../../schema/cells/cells';
import { distinctNames, matchNames } from '../../schema/names';
import type { Content } from '../content';
import { BATCH_ROWS, type Hints, type OpenFile, type RawBatch } from '../format';
import { nestedColumns } from '../nested';
import { cellsOf, memberPaths, plainCells } from './cells';
import { registerCodecs } from './codecs';
import { refuseUnsupported } from './support';

registerCodecs();

const SCHEMA_BYTES = 2 ** 20;

interface ArrowBatch extends RawBatch {
  /** The file's record batch, if these are its last rows. */
  ends?: arrow.RecordBatch;
}

export interface ArrowSource extends OpenFile<ArrowBatch> {
  schema: arrow.Schema;
  isFile: boolean;
}

/** Arrow's reader, over reads whose faults stay transient. A file is read through its footer, a stream from the front. */
async function openReader(
  content: Content,
  isFile: boolean,
): Promise<{ schema: arrow.Schema; batches(): AsyncGenerator<{ batch: arrow.RecordBatch; progress: number }> }> {
  const file = await content.unpacked();
  let offset = 0;
  let readFault: unknown;
  const read = (start: number, length: number): Promise<Buffer> =>
    file
      .read(start, (offset = Math.min(file.size, start + length)))
      .catch((error: unknown) => Promise.reject((readFault = error)));
  const blame = (error: unknown): never => {
    throw readFault ?? new InputError(`${file.path} is a damaged or unfinished Arrow file: ${messageOf(error)}`);
  };
  async function* stream(): AsyncGenerator<Uint8Array> {
    while (offset < file.size) yield new Uint8Array(await read(offset, 2 ** 20));
  }
  const handle = {
    fd: 0,
    stat: () => Promise.resolve({ size: file.size }),
    close: () => Promise.resolve(),
    async read(buffer: Uint8Array, at: number, length: number, position: number) {
      const bytes = await read(position, length);
      buffer.set(bytes, at);
      return { buffer, bytesRead: bytes.length };
    },
  };
  const opening = isFile
    ? arrow.RecordBatchReader.from(handle as unknown as FileHandle)
    : arrow.RecordBatchReader.from(stream());
  const reader: arrow.RecordBatchReader = await opening
    .then(async (made: arrow.RecordBatchReader) => made.open())
    .catch(blame);
  return {
    schema: (reader.schema as arrow.Schema | undefined) ?? blame('it has no schema'),
    async *batches() {
      try {
        for await (const batch of reader) yield { batch, progress: offset / file.size };
      } catch (error) {
        blame(error);
      }
      if (readFault) throw readFault;
    },
  };
}

export async function openArrow(content: Content, { upload }: Hints): Promise<ArrowSource> {
  refuseUnsupported(content.file.path, await content.head(SCHEMA_BYTES));
  const isFile = content.signature.toString('latin1', 0, 6) === 'ARROW1';
  const { schema } = await openReader(content, isFile);
  const names = distinctNames(schema.fields.map(({ name }) => name));
  const nested = nestedColumns(names, (column) => memberPaths(schema.fields[column].type as arrow.DataType));
  // A stored model may have learnt from a column of bytes as a vector.
  const vectors = new Set(matchNames(upload?.vectors ?? [], names));
  return {
    content,
    schema,
    isFile,
    names,
    nested,
    contentType: `application/vnd.apache.arrow.${isFile ? 'file' : 'stream'}`,
    async *batches() {
      let done = 0;
      for await (const { batch: whole, progress } of (await openReader(content, isFile)).batches()) {
        for (let start = 0; start < whole.numRows; start += BATCH_ROWS) {
          const batch = whole.numRows > BATCH_ROWS ? whole.slice(start, start + BATCH_ROWS) : whole;
          const before = done;
          done += batch.numRows;
          const cells = (column: number): Cells => {
            const { parent, path } =
              column < names.length ? { parent: column, path: [] } : nested[column - names.length];
            const vector = batch.getChildAt(parent) as arrow.Vector;
            return vectors.has(column)
              ? plainCells(vector, vector.type as arrow.DataType)
              : cellsOf(vector, schema.fields[parent], path);
          };
          yield {
            ends: start + batch.numRows === whole.numRows ? whole : undefined,
            rowCount: batch.numRows,
            failures: new Map(),
            progress,
            cells,
            placeOf: (row) => `row ${before + row + 1}`,
          };
        }
      }
    },
  };
}
