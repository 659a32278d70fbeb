import { InputError } from '../../../mllib/core/errors';
import type { Format } from '../format';
import { openSheet, type SheetSource } from './source';
import { writeWorkbook } from './write';

export const xlsx: Format<SheetSource> = {
  open: openSheet,
  write: writeWorkbook,
  checkJoin([first, second]) {
    throw new InputError(
      `${first.content.file.path} and ${second.content.file.path} are workbooks, which cannot make one result. Score them apart.`,
    );
  },
};
