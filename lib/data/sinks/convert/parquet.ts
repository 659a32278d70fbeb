// A result as Parquet, from an upload of any format. Each shard writes whole row groups and notes their sizes, from
// which the commit makes the footer.
import { ELEMENT, encodeFooter, FILE, MAGIC } from '../../formats/parquet/footer';
import { chunkMeta, encodePage, schemaElement } from '../../formats/parquet/pages';
import { Struct, Wire } from '../../formats/parquet/thrift';
import type { ResultType, ScoringPlan } from '../../types';
import type { Sink } from '../sink';
import { storedTypeOf, typedValueAt, type StoredType } from '../typed-values';
import { cellsOf, convertedShape, headerOf, typedCells } from './columns';

const GROUP_BYTES = 32 * 2 ** 20;
const TIMESTAMP_MILLIS = 9;

const stored = (type: ResultType): StoredType => (type === 'timestamp' ? 'integer' : type);

function typesOf({ resultTypes = [], request }: ScoringPlan): ResultType[] {
  return [...resultTypes, ...request.outputs.map(storedTypeOf)];
}

function elementOf(type: ResultType): Struct {
  const element = schemaElement(stored(type));
  return type === 'timestamp' ? element.with(ELEMENT.converted, Wire.I32, TIMESTAMP_MILLIS) : element;
}

export const parquet: Sink = {
  shape: (input, columns) => convertedShape(input, columns, 'application/vnd.apache.parquet', true),
  reads: (plan) => plan.resultNames,

  async write({ plan, isFirst, parts, blocks }) {
    const types = typesOf(plan);
    const [chunkBytes, groupRows]: number[][] = [[], []];
    const held = types.map((): Buffer[] => []);
    let [heldRows, heldBytes] = [0, 0];
    const writeGroup = async (): Promise<void> => {
      for (const pages of held) {
        const chunk = Buffer.concat(pages.splice(0));
        chunkBytes.push(chunk.length);
        await blocks.write(chunk);
      }
      groupRows.push(heldRows);
      [heldRows, heldBytes] = [0, 0];
    };

    if (isFirst) await blocks.write(MAGIC);
    for await (const { batches } of parts) {
      for await (const rows of batches) {
        const { rowCount } = rows.raw;
        if (rowCount === 0) continue;
        const kept = plan.resultNames.map((name, at) => typedCells(cellsOf(rows, name), types[at]));
        types.forEach((type, at) => {
          const added = at - kept.length;
          const page = encodePage(stored(type), rowCount, (row) =>
            added < 0 ? kept[at][row] : typedValueAt(plan.request.outputs[added], rows.values[added], row),
          );
          held[at].push(page);
          heldBytes += page.length;
        });
        heldRows += rowCount;
        if (heldBytes >= GROUP_BYTES) await writeGroup();
      }
    }
    if (heldRows > 0) await writeGroup();
    return { chunkBytes, groupRows };
  },

  finish({ plan }, notes) {
    const elements = typesOf(plan).map(elementOf);
    const sizes = notes.flatMap(({ chunkBytes }) => chunkBytes ?? []);
    const groups = notes
      .flatMap(({ groupRows }) => groupRows ?? [])
      .map((rowCount, group) => ({
        rowCount,
        chunks: elements.map((element, at) => chunkMeta(element, rowCount, sizes[group * elements.length + at])),
      }));
    const fields = headerOf(plan).map((name, at) => ({ name, elements: [elements[at]] }));
    return Promise.resolve(encodeFooter(new Struct().with(FILE.version, Wire.I32, 1), fields, groups));
  },
};
