import { openDataset } from '../data/sources';
import { draft } from '../explore';
import type { Draft, DraftRequest } from '../explore/draft-schema';
import type { Storage } from '../store';
import { requireData } from './datasets';

/** Well within an instance of 2 GB, with DuckDB's copy of the rows beside it. */
const BYTE_BUDGET = 400 * 2 ** 20;

export async function draftRecipe(storage: Storage, { data, target, read }: DraftRequest): Promise<Draft> {
  const { blobs } = storage;
  const files = await openDataset(blobs, await requireData(blobs, data, 'data'));
  return draft({ name: data, files, read, byteBudget: BYTE_BUDGET }, { data, target });
}
