import type { Reader } from '../format';
import { detectDialect } from './dialect';
import { DelimitedSource } from './source';

export const openDelimited: Reader = async (content, hints) =>
  new DelimitedSource(content, await detectDialect(content, hints));
