// The WebAssembly of `assembly/`, and its memory. An array is passed as its `byteOffset`, and holds float32 numbers.
import { InputError } from '../../base/errors';
import { wasmBase64 } from './kernels.built';

interface Kernels {
  readonly memory: WebAssembly.Memory;
  firstFreeByte(): number;
  /** target = a × b + bias. `a` is read with its own steps, `width` is a multiple of 4, and `list` holds 2 × `depth` + 2. */
  multiply(
    target: number,
    rows: number,
    width: number,
    depth: number,
    a: number,
    aDown: number,
    aAcross: number,
    b: number,
    bias: number,
    list: number,
  ): void;
  transpose(target: number, source: number, rows: number, columns: number): void;
  /** ReLU, and then dropout. */
  activate(values: number, count: number, dropout: number, seed: number): void;
  /** Takes slopes back through `activate`, which gave `values`. */
  gate(slopes: number, values: number, count: number, dropout: number): void;
  /** A step of AdamW, after which `average` moves a share `pull` of the way to the weights. */
  adam(
    weights: number,
    gradient: number,
    means: number,
    squares: number,
    average: number,
    count: number,
    rate: number,
    shrink: number,
    pull: number,
  ): void;
  /** The Matérn kernel of a point and `count` centers, which lie in blocks of 16, each block by coordinate. */
  similarities(target: number, point: number, size: number, centers: number, count: number): void;
  /** `count` is a multiple of 8. */
  dot(left: number, right: number, count: number): number;
}

const PAGE_BYTES = 65_536;
const MOST_BYTES = 2 ** 30;

let instance: Kernels | undefined;

export function kernels(): Kernels {
  instance ??= new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(wasmBase64, 'base64')))
    .exports as unknown as Kernels;
  return instance;
}

export const roundUp = (count: number, multiple: number): number => multiple * Math.ceil(count / multiple);

/** Arrays of zeros in the kernels' memory, which last until the next call. */
export function allocate(lengths: readonly number[]): Float32Array[] {
  const { memory, firstFreeByte } = kernels();
  let end = roundUp(firstFreeByte() + 1, 64);
  const starts = lengths.map((length) => (end += roundUp(4 * length, 64)) - roundUp(4 * length, 64));
  if (end > MOST_BYTES)
    throw new InputError('This model would need over 1 GB. Give it fewer features, or make it smaller.');
  if (end > memory.buffer.byteLength) memory.grow(Math.ceil((end - memory.buffer.byteLength) / PAGE_BYTES));
  return lengths.map((length, at) => new Float32Array(memory.buffer, starts[at], length).fill(0));
}
