import { memoryFile } from '../../lib/data/sources/local-files';
import type { TableOptions } from '../../lib/explore';

export const sourceOf = (text: string, more: Partial<TableOptions> = {}, name = 'test.csv'): TableOptions => ({
  name,
  files: [memoryFile(name, text)],
  byteBudget: 2 ** 28,
  ...more,
});
