// From a file's bytes to a thumbnail. Shrinking averages the pixels that each new one covers, and enlarging
// interpolates: both are one triangular filter, applied across and then down.
import { inflateSync } from 'node:zlib';
import { decode as decodeJpeg } from 'jpeg-js';
import { PNG } from 'pngjs';
import { InputError, messageOf } from '../../../base/errors';
import { THUMBNAIL_BYTES, THUMBNAIL_SIDE as SIDE } from '../../../mllib/feature/thumbnail';
import { DATA_LIMITS } from '../../limits';
import { readHeader, type Header } from './headers';

export interface Picture {
  /** Once it is upright. */
  width: number;
  height: number;
  channels: number;
  thumbnail: Uint8Array;
}

const JPEG_MEMORY_MB = 700;

/** Whatever is wrong with the picture is an InputError. */
export function decodePicture(bytes: Buffer): Picture {
  try {
    const header = readHeader(bytes);
    if (!header) throw new InputError('The file is neither PNG nor JPEG. Convert it to one of them.');
    const { width, height, channels, orientation } = header;
    if (width * height === 0) throw new RangeError('it has no pixels');
    if (width * height > DATA_LIMITS.pixels)
      throw new InputError(
        `The picture has ${width} by ${height} pixels, past the limit of ${DATA_LIMITS.pixels / 1e6} million. Scale it down.`,
      );
    const thumbnail = upright(resize(rgbaOf(bytes, header), width, height), orientation);
    return { ...(orientation > 4 ? { width: height, height: width } : { width, height }), channels, thumbnail };
  } catch (error) {
    if (error instanceof InputError) throw error;
    const why = (error as Error).name === 'RangeError' ? '' : ` (${messageOf(error)})`;
    throw new InputError(`The picture is damaged or cut short${why}. Save it again.`);
  }
}

function rgbaOf(bytes: Buffer, { kind, width, height, isInterlaced, data = [] }: Header): Uint8Array {
  if (kind === 'jpeg') {
    const limits = { maxResolutionInMP: DATA_LIMITS.pixels / 1e6, maxMemoryUsageInMB: JPEG_MEMORY_MB };
    const decoded = decodeJpeg(bytes, { useTArray: true, formatAsRGBA: true, ...limits });
    if (decoded.width !== width || decoded.height !== height) throw new RangeError('it has two sizes');
    return decoded.data;
  }
  // The decoder bounds what it unpacks only where the rows are in order.
  if (isInterlaced) inflateSync(Buffer.concat(data), { maxOutputLength: (8 * width + 16) * (height + 8) });
  // It also refuses bytes after the end, which viewers ignore.
  const end = bytes.lastIndexOf('IEND');
  return PNG.sync.read(end < 0 ? bytes : bytes.subarray(0, end + 8)).data;
}

/** For each new pixel along one side: the first old one that it draws on, and their weights. */
function filterFor(length: number): { first: number; weights: number[] }[] {
  const scale = length / SIDE;
  const reach = Math.max(1, scale);
  return Array.from({ length: SIDE }, (_, index) => {
    const centre = (index + 0.5) * scale - 0.5;
    const first = Math.max(0, Math.ceil(centre - reach));
    const count = Math.min(length - 1, Math.floor(centre + reach)) - first + 1;
    const weights = Array.from({ length: count }, (_, at) => 1 - Math.abs(first + at - centre) / reach);
    const total = weights.reduce((sum, weight) => sum + weight, 0);
    return { first, weights: weights.map((weight) => weight / total) };
  });
}

/** What is transparent shows white. */
function resize(rgba: Uint8Array, width: number, height: number): Float64Array {
  const across = filterFor(width);
  const down = width === height ? across : filterFor(height);
  const rowLength = SIDE * 3;
  const narrow = new Float32Array(height * rowLength);
  for (let y = 0, to = 0; y < height; y++) {
    for (const { first, weights } of across) {
      let red = 255;
      let green = 255;
      let blue = 255;
      for (let at = 0, from = 4 * (y * width + first); at < weights.length; at++, from += 4) {
        const weight = (weights[at] * rgba[from + 3]) / 255;
        red -= weight * (255 - rgba[from]);
        green -= weight * (255 - rgba[from + 1]);
        blue -= weight * (255 - rgba[from + 2]);
      }
      narrow[to++] = red;
      narrow[to++] = green;
      narrow[to++] = blue;
    }
  }
  const pixels = new Float64Array(THUMBNAIL_BYTES);
  down.forEach(({ first, weights }, y) => {
    for (let at = 0; at < weights.length; at++)
      for (let x = 0; x < rowLength; x++)
        pixels[y * rowLength + x] += weights[at] * narrow[(first + at) * rowLength + x];
  });
  return pixels;
}

function upright(pixels: Float64Array, orientation: number): Uint8Array {
  const [swaps, flipsX, flipsY] = [
    [5, 6, 7, 8],
    [2, 3, 7, 8],
    [3, 4, 6, 7],
  ].map((list) => list.includes(orientation));
  const turned = new Uint8Array(THUMBNAIL_BYTES);
  for (let y = 0, to = 0; y < SIDE; y++) {
    for (let x = 0; x < SIDE; x++) {
      const column = swaps ? y : x;
      const row = swaps ? x : y;
      const from = 3 * ((flipsY ? SIDE - 1 - row : row) * SIDE + (flipsX ? SIDE - 1 - column : column));
      for (let channel = 0; channel < 3; channel++) turned[to++] = Math.round(pixels[from + channel]);
    }
  }
  return turned;
}
