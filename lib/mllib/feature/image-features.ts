// Features of a picture that need no training, from its thumbnail of 32 by 32 pixels:
//   pixels     the mean brightness of 8 by 8 cells
//   colour     the mean of each channel in 2 by 2 cells, and the share of pixels in each of 3 by 3 by 3 colours
//   gradients  Dalal and Triggs' histograms of oriented gradients, of 9 directions in 8 by 8 cells. A pixel votes with
//              its gradient's length for the two nearest directions. A cell is divided by the energy of those around
//              it, so that contrast does not matter.
import { denseVectors, transformerOf, type Frame, type RowFailures, type StageSpec } from '../core';
import { columnPair, oneColumn } from './column-params';
import { decodeThumbnail, THUMBNAIL_SIDE as SIDE } from './thumbnail';

const CELL = 4;
const CELLS = SIDE / CELL;
const DIRECTIONS = 9;
const LEVELS = 3;
const COLOUR_MEANS = 2 * 2 * 3;
/** Keeps the noise of a flat area from being scaled up. */
const LEAST_ENERGY = 0.1;
const SIZES = { pixels: CELLS ** 2, colour: COLOUR_MEANS + LEVELS ** 3, gradients: CELLS ** 2 * DIRECTIONS };

export const IMAGE_SLOTS = SIZES.pixels + SIZES.colour + SIZES.gradients;

const spec = {
  name: 'ImageFeatures',
  summary: 'Turns each picture into small pixels, colours and histograms of gradients.',
  params: oneColumn,
} satisfies StageSpec;

export class ImageFeatures extends transformerOf(spec) {
  transformFrame(frame: Frame): Frame {
    const { input, output } = columnPair(this);
    const { codes, dictionary } = frame.text(input);
    const vectors = denseVectors(frame.rowCount, IMAGE_SLOTS);
    const invalid: RowFailures = new Map();
    codes.forEach((code, row) => {
      const pixels = code < 0 ? undefined : decodeThumbnail(dictionary[code]);
      if (pixels) describe(pixels, vectors.values.subarray(row * IMAGE_SLOTS, (row + 1) * IMAGE_SLOTS));
      else invalid.set(row, `Column "${input}" has no picture. Pictures come from a folder or a zip of PNG and JPEG.`);
    });
    const groups = Object.entries(SIZES).map(([part, size]) => ({ name: `${output}_${part}`, size, source: input }));
    return frame.with(output, { kind: 'vector', vectors, groups }).rejecting(invalid);
  }
}

const brightness = new Float64Array(SIDE * SIDE);
const energy = new Float64Array(CELLS ** 2);
const cellOf = (x: number, y: number): number => Math.floor(y / CELL) * CELLS + Math.floor(x / CELL);

function describe(rgb: Uint8Array, features: Float64Array): void {
  const colour = features.subarray(SIZES.pixels);
  for (let y = 0, at = 0; y < SIDE; y++) {
    for (let x = 0; x < SIDE; x++, at++) {
      brightness[at] = (0.299 * rgb[3 * at] + 0.587 * rgb[3 * at + 1] + 0.114 * rgb[3 * at + 2]) / 255;
      features[cellOf(x, y)] += brightness[at] / CELL ** 2;
      const quarter = (y < SIDE / 2 ? 0 : 2) + (x < SIDE / 2 ? 0 : 1);
      let bin = 0;
      for (let channel = 0; channel < 3; channel++) {
        colour[3 * quarter + channel] += rgb[3 * at + channel] / (255 * (SIDE / 2) ** 2);
        bin = bin * LEVELS + ((rgb[3 * at + channel] * LEVELS) >> 8);
      }
      colour[COLOUR_MEANS + bin] += 1 / SIDE ** 2;
    }
  }
  describeGradients(features.subarray(SIZES.pixels + SIZES.colour));
}

function describeGradients(histograms: Float64Array): void {
  for (let y = 0, at = 0; y < SIDE; y++) {
    for (let x = 0; x < SIDE; x++, at++) {
      const across = brightness[x < SIDE - 1 ? at + 1 : at] - brightness[x > 0 ? at - 1 : at];
      const down = brightness[y < SIDE - 1 ? at + SIDE : at] - brightness[y > 0 ? at - SIDE : at];
      if (across === 0 && down === 0) continue;
      const length = Math.sqrt(across * across + down * down);
      const direction = (Math.atan2(down, across) / Math.PI + 1) * DIRECTIONS;
      const lower = Math.floor(direction);
      const first = cellOf(x, y) * DIRECTIONS;
      histograms[first + (lower % DIRECTIONS)] += length * (1 - (direction - lower));
      histograms[first + ((lower + 1) % DIRECTIONS)] += length * (direction - lower);
    }
  }
  energy.fill(0);
  for (let slot = 0; slot < histograms.length; slot++) energy[Math.floor(slot / DIRECTIONS)] += histograms[slot] ** 2;
  for (let row = 0; row < CELLS; row++) {
    for (let column = 0; column < CELLS; column++) {
      let around = LEAST_ENERGY;
      for (let y = Math.max(0, row - 1); y <= Math.min(CELLS - 1, row + 1); y++)
        for (let x = Math.max(0, column - 1); x <= Math.min(CELLS - 1, column + 1); x++)
          around += energy[y * CELLS + x];
      const [first, norm] = [(row * CELLS + column) * DIRECTIONS, Math.sqrt(around)];
      // The root keeps one strong edge from outweighing the rest.
      for (let slot = first; slot < first + DIRECTIONS; slot++) histograms[slot] = Math.sqrt(histograms[slot] / norm);
    }
  }
}
