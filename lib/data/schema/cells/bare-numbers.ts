// The unit of plain numbers in a column of percentages or durations. pandas alone writes a duration as days to a
// workbook and as milliseconds to JSON, so the unit is the one that makes the upload most like training.
import type { ColumnSpec } from '../../types';
import { isNumeric, type Tokens } from './tokens';

/** Fewer numbers than these say too little of their unit. */
const FEWEST_TO_JUDGE = 20;
/** Numbers within this factor of training's are in its unit, even where another would come nearer. */
const SAME_UNIT = 10;
const SECONDS = [1e-9, 1e-6, 1e-3, 1, 60, 3600, 86_400];

/** The geometric mean of the sizes of some numbers, which a long tail hardly moves. Zeros have no unit. */
export class Magnitude {
  count = 0;
  private logs = 0;

  get value(): number {
    return Math.exp(this.logs / this.count);
  }

  add(value: number): void {
    if (value === 0 || !Number.isFinite(value)) return;
    this.count++;
    this.logs += Math.log(Math.abs(value));
  }

  merge(later: Magnitude): void {
    this.count += later.count;
    this.logs += later.logs;
  }

  addPlainNumbers({ tokens, values }: Tokens): void {
    for (let row = 0; row < tokens.length; row++) if (isNumeric(tokens[row])) this.add(values[row]);
  }
}

export function needsUnit({ notation }: Pick<ColumnSpec, 'notation'>): boolean {
  return notation?.kind === 'percent' || notation?.kind === 'duration';
}

/** What a plain 1 of the upload is: a fraction, or so many seconds. Nothing where it cannot be told. */
export function unitOfBareNumbers({ notation, seen }: ColumnSpec, upload: Magnitude): number | undefined {
  const trained = seen?.magnitude;
  if (!notation || trained === undefined || upload.count < FEWEST_TO_JUDGE) return undefined;
  const own = notation.secondsPerUnit ?? 1;
  const distance = (unit: number): number => Math.abs(Math.log((upload.value * unit) / (trained * own)));
  if (distance(own) <= Math.log(SAME_UNIT)) return own;
  return (notation.kind === 'percent' ? [1, 0.01] : SECONDS).toSorted(
    (one, other) => distance(one) - distance(other),
  )[0];
}
