import { writeDelimited } from '../../sinks/mirror/delimited';
import type { Format } from '../format';
import { detectDialect } from './dialect';
import { DelimitedSource } from './source';

export const delimited: Format<DelimitedSource> = {
  open: async (content, hints) => new DelimitedSource(content, await detectDialect(content, hints)),
  write: writeDelimited,
};
