import type { Reader } from '../format';
import { readFooter } from './footer';
import { ParquetSource } from './source';

export const openParquet: Reader<ParquetSource> = async (content) => {
  const file = await content.unpacked();
  return new ParquetSource(content, file, await readFooter(file));
};
