export { draft, nameFor } from './draft';
export { explore } from './explore';
export { firstRows, query, type QueryResult } from './query';
export { chartOf } from './query-chart';
export { asCsv, asJson, cellText } from './query-text';
export type { TableOptions } from './table';
