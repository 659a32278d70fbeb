// The inner loops of the neural network and of kernel ridge, four float32 numbers at a time. `kernels.ts` describes them.

export function firstFreeByte(): usize {
  return __heap_base;
}

function plus(total: v128, left: v128, right: v128): v128 {
  return f32x4.add(total, f32x4.mul(left, right));
}

/** A row's entries that are not 0 are listed first, without a branch, so zeros of categories and of ReLU cost little. */
export function multiply(
  target: usize,
  rows: usize,
  width: usize,
  depth: usize,
  a: usize,
  aDown: usize,
  aAcross: usize,
  b: usize,
  bias: usize,
  list: usize,
): void {
  const bytes = width << 2;
  for (let row: usize = 0; row < rows; row++, target += bytes) {
    let end = list;
    for (let k: usize = 0, from = a + ((row * aDown) << 2), to = b; k < depth; k++, from += aAcross << 2, to += bytes) {
      const bits = load<u32>(from);
      store<u32>(end, bits);
      store<usize>(end, to, 4);
      end += usize(bits << 1 !== 0) << 3;
    }
    let column: usize = 0;
    for (; column + 128 <= bytes; column += 128) {
      const start = bias + column;
      let s0 = v128.load(start),
        s1 = v128.load(start, 16),
        s2 = v128.load(start, 32),
        s3 = v128.load(start, 48);
      let s4 = v128.load(start, 64),
        s5 = v128.load(start, 80),
        s6 = v128.load(start, 96),
        s7 = v128.load(start, 112);
      for (let entry = list; entry < end; entry += 8) {
        const value = v128.load32_splat(entry);
        const at = load<usize>(entry, 4) + column;
        s0 = plus(s0, value, v128.load(at));
        s1 = plus(s1, value, v128.load(at, 16));
        s2 = plus(s2, value, v128.load(at, 32));
        s3 = plus(s3, value, v128.load(at, 48));
        s4 = plus(s4, value, v128.load(at, 64));
        s5 = plus(s5, value, v128.load(at, 80));
        s6 = plus(s6, value, v128.load(at, 96));
        s7 = plus(s7, value, v128.load(at, 112));
      }
      const to = target + column;
      v128.store(to, s0);
      v128.store(to, s1, 16);
      v128.store(to, s2, 32);
      v128.store(to, s3, 48);
      v128.store(to, s4, 64);
      v128.store(to, s5, 80);
      v128.store(to, s6, 96);
      v128.store(to, s7, 112);
    }
    for (; column < bytes; column += 16) {
      let total = v128.load(bias + column);
      for (let entry = list; entry < end; entry += 8)
        total = plus(total, v128.load32_splat(entry), v128.load(load<usize>(entry, 4) + column));
      v128.store(target + column, total);
    }
  }
}

export function transpose(target: usize, source: usize, rows: usize, columns: usize): void {
  for (let row: usize = 0; row < rows; row++)
    for (let column: usize = 0; column < columns; column++, source += 4)
      store<f32>(target + ((column * rows + row) << 2), load<f32>(source));
}

export function activate(values: usize, count: usize, dropout: f32, seed: i32): void {
  const kept = f32x4.splat(1 / (1 - dropout));
  const least = i32x4.splat(i32(dropout * 65536) - 1);
  let state = i32x4.mul(i32x4.splat(seed | 1), i32x4(0x2c1b3c6d, 0x297a2d39, 0x1b873593, 0x7feb352d));
  for (let at = values, end = values + (count << 2); at < end; at += 16) {
    state = i32x4.add(i32x4.mul(state, i32x4.splat(1664525)), i32x4.splat(1013904223));
    const active = f32x4.mul(f32x4.pmax(f32x4.splat(0), v128.load(at)), kept);
    v128.store(at, v128.and(active, i32x4.gt_s(i32x4.shr_u(state, 16), least)));
  }
}

export function gate(slopes: usize, values: usize, count: usize, dropout: f32): void {
  const kept = f32x4.splat(1 / (1 - dropout));
  for (let at: usize = 0; at < count << 2; at += 16) {
    const isActive = f32x4.gt(v128.load(values + at), f32x4.splat(0));
    v128.store(slopes + at, v128.and(f32x4.mul(v128.load(slopes + at), kept), isActive));
  }
}

/** The tiny constants keep an unused weight and its moments from becoming subnormal, which is a hundred times slower. */
export function adam(
  weights: usize,
  gradient: usize,
  means: usize,
  squares: usize,
  average: usize,
  count: usize,
  rate: f32,
  shrink: f32,
  pull: f32,
): void {
  const tiny = f32x4.splat(1e-16);
  for (let at: usize = 0; at < count << 2; at += 16) {
    const slope = f32x4.add(v128.load(gradient + at), tiny);
    const mean = plus(f32x4.mul(v128.load(means + at), f32x4.splat(0.9)), slope, f32x4.splat(0.1));
    const square = plus(
      f32x4.mul(v128.load(squares + at), f32x4.splat(0.99)),
      plus(tiny, slope, slope),
      f32x4.splat(0.01),
    );
    const weight = plus(
      f32x4.mul(v128.load(weights + at), f32x4.splat(shrink)),
      f32x4.div(mean, f32x4.sqrt(square)),
      f32x4.splat(-rate),
    );
    const before = v128.load(average + at);
    v128.store(means + at, mean);
    v128.store(squares + at, square);
    v128.store(weights + at, weight);
    v128.store(average + at, plus(before, f32x4.sub(weight, before), f32x4.splat(pull)));
  }
}

/** (1 + r) e^-r, from r². The exponential is a power of two times a Taylor series of what remains. */
function matern(square: v128): v128 {
  const distance = f32x4.pmin(f32x4.sqrt(square), f32x4.splat(30));
  const power = f32x4.nearest(f32x4.mul(distance, f32x4.splat(-1.44269504)));
  const rest = plus(plus(f32x4.neg(distance), power, f32x4.splat(-0.693359375)), power, f32x4.splat(2.1219444e-4));
  let series = plus(f32x4.splat(1.0 / 720), rest, f32x4.splat(1.0 / 5040));
  series = plus(f32x4.splat(1.0 / 120), rest, series);
  series = plus(f32x4.splat(1.0 / 24), rest, series);
  series = plus(f32x4.splat(1.0 / 6), rest, series);
  series = plus(f32x4.splat(0.5), rest, series);
  series = plus(f32x4.splat(1), rest, plus(f32x4.splat(1), rest, series));
  const scale = i32x4.shl(i32x4.add(i32x4.trunc_sat_f32x4_s(power), i32x4.splat(127)), 23);
  return f32x4.mul(f32x4.mul(series, scale), f32x4.add(distance, f32x4.splat(1)));
}

export function similarities(target: usize, point: usize, size: usize, centers: usize, count: usize): void {
  for (const end = target + (count << 2); target < end; target += 64) {
    let s0 = f32x4.splat(0),
      s1 = s0,
      s2 = s0,
      s3 = s0;
    for (let at = point, last = point + (size << 2); at < last; at += 4, centers += 64) {
      const value = v128.load32_splat(at);
      const d0 = f32x4.sub(value, v128.load(centers)),
        d1 = f32x4.sub(value, v128.load(centers, 16));
      const d2 = f32x4.sub(value, v128.load(centers, 32)),
        d3 = f32x4.sub(value, v128.load(centers, 48));
      s0 = plus(s0, d0, d0);
      s1 = plus(s1, d1, d1);
      s2 = plus(s2, d2, d2);
      s3 = plus(s3, d3, d3);
    }
    v128.store(target, matern(s0));
    v128.store(target, matern(s1), 16);
    v128.store(target, matern(s2), 32);
    v128.store(target, matern(s3), 48);
  }
}

export function dot(left: usize, right: usize, count: usize): f64 {
  let low = f32x4.splat(0),
    high = low;
  for (let at: usize = 0; at < count << 2; at += 32) {
    low = plus(low, v128.load(left + at), v128.load(right + at));
    high = plus(high, v128.load(left + at, 16), v128.load(right + at, 16));
  }
  low = f32x4.add(low, high);
  return (
    f64(f32x4.extract_lane(low, 0)) +
    f32x4.extract_lane(low, 1) +
    f32x4.extract_lane(low, 2) +
    f32x4.extract_lane(low, 3)
  );
}
