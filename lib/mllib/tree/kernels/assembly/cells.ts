// A cell sums some rows in two 64-bit integers, so that one SIMD addition adds a row:
//   sum   their weighted targets, in units of `sumUnit`
//   mass  their weight, in units of `weightUnit`, shifted above their count
// Integer sums are exact. So a histogram is the same whatever the order of its rows, and whether it was added up or
// found by subtraction. Where cells count classes, a row's `sum` is instead the offset of its class's cell in a bin.
import { binBytes, classCount, rowCells } from './data';

export let sumUnit: f64 = 1;
export let weightUnit: f64 = 1;
export let countBits: i64 = 0;
export let countMask: i64 = 0;

/** Adding this to a number below 2^51 rounds it, and leaves the integer in the low bits. */
const ROUNDER: f64 = 6755399441055744;

// By how often a row was drawn: that number as floats and as integers, and what turns the row's floats into units.
const FACTORS = memory.data(256 * 16, 16);
const COUNTS = memory.data(256 * 16, 16);
const SCALES = memory.data(256 * 16, 16);
for (let times = 0; times < 256; times++) {
  v128.store(times << 4, f64x2.splat(times), FACTORS);
  v128.store(times << 4, i64x2.splat(times), COUNTS);
}

export function massAt(cell: usize): i64 {
  return load<i64>(cell, 8);
}

export function massOfBin(bin: usize): i64 {
  let mass: i64 = 0;
  for (let at: usize = 0; at < binBytes; at += 16) mass += massAt(bin + at);
  return mass;
}

export function addToCell(cell: usize, added: v128): void {
  v128.store(cell, i64x2.add(v128.load(cell), added));
}

export function clearBin(bin: usize): usize {
  for (let at: usize = 0; at < binBytes; at += 16) v128.store(bin + at, i64x2.splat(0));
  return bin;
}

export function addCells(target: usize, source: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) addToCell(target + at, v128.load(source + at));
}

export function subtractCells(target: usize, source: usize, bytes: usize): void {
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(target + at, i64x2.sub(v128.load(target + at), v128.load(source + at)));
  }
}

/** Writes a bin as floats: its count, its weight, then its sum or the weight of each class. Returns where that ends. */
export function summarize(bin: usize, summary: usize): usize {
  const mass = massOfBin(bin);
  store<f64>(summary, f64(mass & countMask));
  store<f64>(summary, f64(mass >> countBits) * weightUnit, 8);
  for (let at: usize = 0; at < binBytes; at += 16) {
    const value = classCount ? f64(massAt(bin + at) >> countBits) * weightUnit : f64(load<i64>(bin)) * sumUnit;
    store<f64>(summary + at / 2, value, 16);
  }
  return summary + 16 + binBytes / 2;
}

/**
 * Turns some rows' two floats (weighted target or class, and weight) into their cells, in the units last chosen and
 * counted as often as each was drawn, and adds them up in the bin `total`. The cells may lie where the floats do.
 */
export function quantize(gradientPairs: usize, bagCounts: usize, start: usize, end: usize, total: usize): void {
  clearBin(total);
  if (classCount) inline.always(writeCells(gradientPairs + start * 16, bagCounts + start, start, end, total, true));
  else inline.always(writeCells(gradientPairs + start * 16, bagCounts + start, start, end, total, false));
}

function writeCells(
  gradientPairs: usize,
  bagCounts: usize,
  firstRow: usize,
  endRow: usize,
  total: usize,
  byClass: bool,
): void {
  // Every thread writes the same numbers here.
  for (let times = 0; times < 256; times++) {
    const scale = f64x2(byClass ? 16 : f64(times) / sumUnit, f64(times) / weightUnit);
    v128.store(times << 4, scale, SCALES);
  }
  const rounder = f64x2.splat(ROUNDER);
  const shift = i32(countBits);
  const end = bagCounts + endRow - firstRow;
  let at = rowCells + firstRow * 16;
  let sum = i64x2.splat(0);
  do {
    const entry = usize(load<u8>(bagCounts)) << 4;
    const units = i64x2.sub(f64x2.add(f64x2.mul(v128.load(gradientPairs), v128.load(entry, SCALES)), rounder), rounder);
    const mass = v128.or(i64x2.shl(units, shift), v128.load(entry, COUNTS));
    const cell = v128.shuffle<i64>(units, mass, 0, 3);
    v128.store(at, cell);
    if (byClass) addToCell(total + i32x4.extract_lane(cell, 0), cell);
    else sum = i64x2.add(sum, cell);
    at += 16;
    gradientPairs += 16;
  } while (++bagCounts < end);
  addToCell(total, sum);
}

/** Writes the five numbers that `chooseUnits` takes. */
export function measure(gradientPairs: usize, bagCounts: usize, firstRow: usize, endRow: usize, sizes: usize): void {
  const end = bagCounts + endRow;
  let at = gradientPairs + firstRow * 16;
  bagCounts += firstRow;
  let total = f64x2.splat(0);
  let largest = f64x2.splat(0);
  let count: i64 = 0;
  do {
    const times = usize(load<u8>(bagCounts));
    const magnitude = f64x2.mul(f64x2.abs(v128.load(at)), v128.load(times << 4, FACTORS));
    total = f64x2.add(total, magnitude);
    largest = f64x2.pmax(largest, magnitude);
    count += i64(times);
    at += 16;
  } while (++bagCounts < end);
  v128.store(sizes, total);
  v128.store(sizes, largest, 16);
  store<f64>(sizes, f64(count), 32);
}

/** The finest units in which no row passes 2^50 and no sum overflows. */
export function chooseUnits(totalSum: f64, totalWeight: f64, largestSum: f64, largestWeight: f64, count: f64): void {
  countBits = 64 - clz(i64(count));
  countMask = (i64(1) << countBits) - 1;
  sumUnit = max(unitFor(largestSum, 50), unitFor(totalSum, 62));
  weightUnit = max(unitFor(largestWeight, 50), unitFor(totalWeight, 62 - countBits));
}

/** A power of two, so that whole numbers stay exact, in which `size` takes `bits` bits. */
function unitFor(size: f64, bits: i64): f64 {
  return reinterpret<f64>(max<i64>((reinterpret<i64>(size) >> 52) + 1 - bits, 1) << 52);
}
