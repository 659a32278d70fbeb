import * as arrow from 'apache-arrow';
import type { StoredType } from '../../sinks/typed-values';

export const ARROW_TYPES: Record<StoredType, arrow.DataType> = {
  number: new arrow.Float64(),
  integer: new arrow.Int64(),
  boolean: new arrow.Bool(),
  text: new arrow.Utf8(),
};
