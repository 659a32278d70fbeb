/** One line of the benchmark's report. */
export interface Finding {
  work: string;
  /** What was measured, in words and figures. */
  measured: string;
  /** The figure that has a goal, such as Fanfold's time over its peer's. */
  figure: string;
  goal: string;
  holds: boolean;
}

export interface Bench {
  /** The folder of real data. */
  data: string;
  /** For generated files; removed at the end. */
  scratch: string;
}

export const seconds = (value: number): string => `${value.toFixed(2)} s`;
const megabytes = (value: number): string => `${Math.round(value)} MB`;

interface Side {
  seconds: number;
  peakMegabytes?: number;
}

export type RatioFinding = Finding & { ratio: number };

/** A ratio of times counts only where the quality is equal. */
export function ratioFinding(
  work: string,
  ours: Side,
  peer: Side,
  limit: number,
  quality?: { text: string; holds: boolean },
): RatioFinding {
  const side = (each: Side): string =>
    seconds(each.seconds) + (each.peakMegabytes ? `, ${megabytes(each.peakMegabytes)}` : '');
  const ratio = ours.seconds / peer.seconds;
  return {
    work,
    measured: `${side(ours)} against ${side(peer)}${quality ? `; ${quality.text}` : ''}`,
    figure: `${ratio.toFixed(2)}×`,
    goal: `${limit}×`,
    holds: ratio <= limit && quality?.holds !== false,
    ratio,
  };
}

const TURNS = Number(process.env.FANFOLD_BENCH_TURNS ?? 5);

/** Over a few seconds a shared machine's speed swings by a fifth, so the two sides take turns and the median counts. */
export async function medianTurn(measure: () => Promise<RatioFinding>): Promise<Finding> {
  const turns: RatioFinding[] = [];
  while (turns.length < TURNS) turns.push(await measure());
  turns.sort((left, right) => left.ratio - right.ratio);
  const middle = turns[TURNS >> 1];
  return { ...middle, measured: `${middle.measured}; the median of ${turns.map(({ figure }) => figure).join(', ')}` };
}

export function memoryFinding(work: string, ours: Required<Side>, limit: number): Finding {
  return {
    work,
    measured: seconds(ours.seconds),
    figure: megabytes(ours.peakMegabytes),
    goal: megabytes(limit),
    holds: ours.peakMegabytes < limit,
  };
}

export function median(values: number[]): number {
  return values.toSorted((left, right) => left - right)[values.length >> 1];
}
