/**
 * Writes, for each of `count` values that lie `stride` bytes apart, how many of the ascending `cuts` are below it.
 * A missing value gets `missingCode`, and so does, if `exact`, a value that is none of the cuts.
 * It takes four values at a time, so there must be room for up to three more.
 * The cuts are padded with infinity to `cutSlots`, a power of two above their number.
 */
export function encode(
  values: usize,
  stride: usize,
  count: usize,
  cuts: usize,
  cutSlots: usize,
  exact: bool,
  missingCode: usize,
  codes: usize,
  codeBytes: usize,
): void {
  for (let index: usize = 0; index < count; index += 4) {
    const first = load<f64>(values + index * stride);
    const second = load<f64>(values + (index + 1) * stride);
    const third = load<f64>(values + (index + 2) * stride);
    const fourth = load<f64>(values + (index + 3) * stride);
    let firstAt = cuts;
    let secondAt = cuts;
    let thirdAt = cuts;
    let fourthAt = cuts;
    // Binary searches without branches, so that they overlap.
    for (let step = cutSlots << 2; step >= 8; step >>= 1) {
      firstAt = inline.always(narrow(firstAt, step, first));
      secondAt = inline.always(narrow(secondAt, step, second));
      thirdAt = inline.always(narrow(thirdAt, step, third));
      fourthAt = inline.always(narrow(fourthAt, step, fourth));
    }
    inline.always(storeCode(codes, index, codeBytes, codeOf(first, firstAt, cuts, exact, missingCode)));
    inline.always(storeCode(codes, index + 1, codeBytes, codeOf(second, secondAt, cuts, exact, missingCode)));
    inline.always(storeCode(codes, index + 2, codeBytes, codeOf(third, thirdAt, cuts, exact, missingCode)));
    inline.always(storeCode(codes, index + 3, codeBytes, codeOf(fourth, fourthAt, cuts, exact, missingCode)));
  }
}

function narrow(at: usize, step: usize, value: f64): usize {
  return at + (step & -usize(load<f64>(at + step - 8) < value));
}

function codeOf(value: f64, at: usize, cuts: usize, exact: bool, missingCode: usize): usize {
  const isKnown = exact ? load<f64>(at) === value && value < Infinity : !isNaN(value);
  return isKnown ? (at - cuts) >> 3 : missingCode;
}

function storeCode(codes: usize, index: usize, codeBytes: usize, code: usize): void {
  if (codeBytes === 1) store<u8>(codes + index, code);
  else store<u16>(codes + index * 2, code);
}
