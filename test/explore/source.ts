import { memoryFile } from '../../lib/data/sources/local-files';
import type { Source } from '../../lib/explore';

export const sourceOf = (text: string, more: Partial<Source> = {}, name = 'test.csv'): Source => ({
  name,
  files: [memoryFile(name, text)],
  byteBudget: 2 ** 28,
  ...more,
});
