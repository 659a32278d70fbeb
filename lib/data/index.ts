// The one reader of users' files, and the writers of results. DuckDB and each format load only when they are needed.
export { aliasesOf } from './cells/convert';
export { localFiles, memoryFile } from './local-files';
export { readParquetRecords } from './parquet-records';
export { planScoring, type PlanOptions } from './scoring/plan';
export { readBatches } from './scoring/read-batches';
export { batchFromRows, outputsToRows } from './scoring/rows';
export { finishResult, scoreShard } from './scoring/shard';
export { isMarker, selectFiles } from './select-files';
export { checkSql } from './sql/check';
export { readTable } from './training/read-table';
export type * from './types';
