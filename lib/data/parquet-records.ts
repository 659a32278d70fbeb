import { Content } from './formats/content';
import { openParquet } from './formats/parquet';
import { damaged } from './formats/parquet/footer';
import type { SourceFile } from './types';

/** Every row of a small Parquet file. Structs become objects, maps `{ key, value }` lists, and longs numbers. */
export async function readParquetRecords(file: SourceFile): Promise<Record<string, unknown>[]> {
  const { JSDuckDBValueConverter } = await import('@duckdb/node-api');
  const plain: typeof JSDuckDBValueConverter = (value, type, converter) => {
    const converted = JSDuckDBValueConverter(value, type, converter);
    return typeof converted === 'bigint' ? Number(converted) : converted;
  };
  const source = await openParquet(await Content.open(file), { read: {}, expected: [] });
  const { names, footer } = source;
  const records: Record<string, unknown>[] = [];
  for (const group of footer.groups) {
    const expected = records.length + group.rowCount;
    for await (const chunks of source.decode(group, [...names.keys()], () => Promise.resolve('*'))) {
      for (const row of chunks.flatMap((chunk) => chunk.convertRows(plain)))
        records.push(Object.fromEntries(names.map((name, at) => [name, row[at]])));
    }
    if (records.length !== expected) throw damaged(file, 'a row group has fewer rows than the footer says');
  }
  return records;
}
