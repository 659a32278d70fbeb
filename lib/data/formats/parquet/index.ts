import { checkParquetJoin, finishParquet, writeParquet } from '../../sinks/mirror/parquet';
import type { Format } from '../format';
import { readFooter } from './footer';
import { ParquetSource } from './source';

export const parquet: Format<ParquetSource> = {
  async open(content) {
    const file = await content.unpacked();
    return new ParquetSource(content, file, await readFooter(file));
  },
  checkJoin: checkParquetJoin,
  write: writeParquet,
  finish: finishParquet,
};
