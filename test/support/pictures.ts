import { encode } from 'jpeg-js';
import { PNG } from 'pngjs';

type Paint = (x: number, y: number) => number[];

function rgba(width: number, height: number, paint: Paint) {
  const data = Buffer.alloc(width * height * 4, 255);
  for (let at = 0; at < width * height; at++) data.set(paint(at % width, Math.floor(at / width)), at * 4);
  return { width, height, data };
}

export const png = (width: number, height: number, paint: Paint) => PNG.sync.write(rgba(width, height, paint) as PNG);

export function jpeg(width: number, height: number, paint: Paint, orientation = 1) {
  const { data } = encode(rgba(width, height, paint), 95);
  const exif = `ffe10022457869660000 4d4d002a00000008 0001 0112000300000001000${orientation}0000 00000000`;
  return Buffer.concat([data.subarray(0, 2), Buffer.from(exif.replaceAll(' ', ''), 'hex'), data.subarray(2)]);
}
