import { describeData } from '../data/sources/database/address';
import { draft } from '../explore';
import type { Draft, DraftRequest } from '../explore/draft-schema';
import type { Storage } from '../store';
import { withData } from './databases';

/** Well within an instance of 2 GB, with DuckDB's copy of the rows beside it. */
const BYTE_BUDGET = 400 * 2 ** 20;

export async function draftRecipe(storage: Storage, { data, target, read }: DraftRequest): Promise<Draft> {
  return withData(storage.blobs, data, (files) =>
    draft({ name: describeData(data), files, read, byteBudget: BYTE_BUDGET }, { data, target }),
  );
}
