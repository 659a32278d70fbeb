import type { ResultPreview } from '../api/resources';
import { previewRows } from '../data/preview';
import { Input } from '../data/sources/input';
import type { Storage } from '../store';
import { InputError } from '../base/errors';

const ERROR_COLUMN = 'score_error';
const FAILED = { most: 20, milliseconds: 10_000 };

export async function previewResult(
  { blobs }: Storage,
  { output, failed }: { output: string; failed: number },
): Promise<ResultPreview> {
  const file = await blobs.stat(output);
  if (!file) throw new InputError(`${output} is no longer there.`);
  const input = await Input.open([blobs.openFile(file)], { read: {}, expected: [ERROR_COLUMN] });
  const first = await previewRows(input);
  // A result without a header has it last.
  const filled = input.names.findLast((name) => name.startsWith(ERROR_COLUMN)) ?? input.names.at(-1);
  const most = Math.min(failed, FAILED.most);
  return { first, failed: most > 0 ? await previewRows(input, { ...FAILED, filled, most }) : { ...first, rows: [] } };
}
