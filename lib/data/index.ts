// The one reader of users' files, and the writers of results. DuckDB and each format load only when they are needed.
export { aliasesOf } from './schema/cells/convert';
export { localFiles, memoryFile } from './sources/local-files';
export { readParquetRecords } from './parquet-records';
export { readBatches } from './schema/scoring/read-batches';
export { batchFromRows, outputsToRows } from './schema/scoring/rows';
export { isMarker, selectFiles } from './sources/select-files';
export { checkSql } from './sql/check';
export { mergeShards, planShards, readShard } from './schema/training/read-shards';
export { readTable, TooLarge } from './schema/training/read-table';
export type * from './types';
