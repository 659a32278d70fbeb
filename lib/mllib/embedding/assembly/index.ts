// The inner step of skip-gram, four float32 numbers at a time. `skip-gram.ts` lays out the memory.

/** Beyond this margin the sigmoid is flat, and a node is left alone. */
const MOST_MARGIN: f32 = 6;

export function firstFreeByte(): usize {
  return __heap_base;
}

/**
 * One step of gradient ascent on the chance that `word` leads along a path of the Huffman tree.
 * Each step of the path is the address of a node's vector, with the branch to take in its lowest bit.
 * `sigmoid` is a table of `tableSize` values between the two flat ends. `change` is all zeros, and is left so.
 */
export function trainPair(
  word: usize,
  path: usize,
  pathEnd: usize,
  bytes: usize,
  rate: f32,
  sigmoid: usize,
  tableSize: f32,
  change: usize,
): void {
  const scale = (tableSize - 1) / (2 * MOST_MARGIN);
  // The margins come first, so that none waits for the update before it. Their steps lie behind `change`.
  const steps = change + bytes - path;
  for (let step = path; step < pathEnd; step += 4) {
    const entry = load<u32>(step);
    const node = <usize>(entry & ~1);
    let sums = f32x4.splat(0);
    for (let at: usize = 0; at < bytes; at += 16)
      sums = f32x4.add(sums, f32x4.mul(v128.load(word + at), v128.load(node + at)));
    sums = f32x4.add(sums, f32x4.shuffle(sums, sums, 2, 3, 0, 1));
    const margin = f32x4.extract_lane(sums, 0) + f32x4.extract_lane(sums, 1);
    let size: f32 = 0;
    if (abs(margin) < MOST_MARGIN)
      size =
        rate * (<f32>(entry & 1) - load<f32>(sigmoid + ((<usize>(<i32>((margin + MOST_MARGIN) * scale + 0.5))) << 2)));
    store<f32>(steps + step, size);
  }
  for (let step = path; step < pathEnd; step += 4) {
    const node = <usize>(load<u32>(step) & ~1);
    const size = v128.load32_splat(steps + step);
    for (let at: usize = 0; at < bytes; at += 16) {
      const weights = v128.load(node + at);
      v128.store(change + at, f32x4.add(v128.load(change + at), f32x4.mul(size, weights)));
      v128.store(node + at, f32x4.add(weights, f32x4.mul(size, v128.load(word + at))));
    }
  }
  for (let at: usize = 0; at < bytes; at += 16) {
    v128.store(word + at, f32x4.add(v128.load(word + at), v128.load(change + at)));
    v128.store(change + at, f32x4.splat(0));
  }
}
