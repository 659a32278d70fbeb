// The kernels' instances, and the memory that they work in.
//
// Predicting and binning are done within one call, and share one instance. A grower lives longer, so it takes a team
// with a memory of its own, and hands that back for the next grower, since fresh memory is slow to touch.
import { InputError } from '../../../base/errors';
import type { Kernels } from './kernels';
import { wasmBase64 } from './kernels.built';
import { Team, threadedTeam } from './team';

export type { Kernels };
export { Team };

/** More than this is worth giving back between jobs. */
const MOST_KEPT_BYTES = 2 ** 26;

let compiled: WebAssembly.Module | undefined;
let loaded: Kernels | undefined;
/** By their number of threads. */
const idle = new Map<number, Team>();

function instantiate(): Kernels {
  compiled ??= new WebAssembly.Module(Buffer.from(wasmBase64, 'base64'));
  return new WebAssembly.Instance(compiled).exports as unknown as Kernels;
}

export const loadKernels = (): Kernels => (loaded ??= instantiate());

export function takeTeam(size: number): Team {
  const team = idle.get(size) ?? (size > 1 ? threadedTeam(size) : undefined) ?? new Team(instantiate());
  idle.delete(size);
  return team;
}

export function handBack(team: Team): void {
  idle.get(team.size)?.stop();
  idle.set(team.size, team);
}

/** WebAssembly's memory never shrinks, so a large one goes with its instance. */
export function releaseKernels(): void {
  const isLarge = ({ memory }: Kernels): boolean => memory.buffer.byteLength > MOST_KEPT_BYTES;
  if (loaded && isLarge(loaded)) loaded = undefined;
  for (const [size, team] of idle) {
    if (!isLarge(team.kernels)) continue;
    team.stop();
    idle.delete(size);
  }
}

interface ArrayType {
  readonly BYTES_PER_ELEMENT: number;
  readonly prototype: ArrayBufferView;
  new (buffer: ArrayBuffer, byteOffset: number, length: number): ArrayBufferView;
}

type Plan = Record<string, readonly [type: ArrayType, length: number]>;
export type Arrays<Planned extends Plan> = { readonly [Name in keyof Planned]: Planned[Name][0]['prototype'] };

const PAGE_BYTES = 65_536;
const CACHE_LINE_BYTES = 64;
/** Lets a kernel that takes rows in groups run past the end. */
const SLACK_BYTES = 64;
const MOST_BYTES = 2 ** 31;

/** Places arrays, not cleared, in the memory of some kernels. Each call takes that memory over from the one before. */
export function layOut<Planned extends Plan>(
  plan: Planned,
  { memory, firstFreeByte }: Kernels = loadKernels(),
): Arrays<Planned> {
  let end = firstFreeByte() + 1;
  const placed = Object.entries(plan).map(([name, [type, length]]) => {
    const start = Math.ceil(end / CACHE_LINE_BYTES) * CACHE_LINE_BYTES;
    end = start + length * type.BYTES_PER_ELEMENT + SLACK_BYTES;
    return { name, type, start, length };
  });
  if (end > MOST_BYTES) {
    throw new InputError(
      `These trees would need ${(end / 2 ** 30).toFixed(1)} GB of working memory, and can have 2. Use fewer rows, features, classes or bins.`,
    );
  }
  if (end > memory.buffer.byteLength) memory.grow(Math.ceil((end - memory.buffer.byteLength) / PAGE_BYTES));
  const arrays = placed.map(({ name, type, start, length }) => [name, new type(memory.buffer, start, length)]);
  return Object.fromEntries(arrays) as Arrays<Planned>;
}
