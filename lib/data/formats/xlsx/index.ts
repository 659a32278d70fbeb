import { InputError } from '../../../base/errors';
import { writeWorkbook } from '../../sinks/mirror/xlsx';
import type { Format } from '../format';
import { openSheet, type SheetSource } from './source';

export const xlsx: Format<SheetSource> = {
  open: openSheet,
  write: writeWorkbook,
  checkJoin([first, second]) {
    throw new InputError(
      `${first.content.file.path} and ${second.content.file.path} are workbooks, which cannot make one result. Score them apart.`,
    );
  },
};
