// A set of byte codes as 256 bits in two halves, in which 16 rows are looked up at a time.

/** Load these before a loop: V8 would build a constant anew in each turn. */
export const POWERS_OF_TWO = memory.data<u8>([1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128], 16);

/** Gives 255 for each code that is in the set, and 0 for the others. */
export function areInSet(rowCodes: v128, low: v128, high: v128, powersOfTwo: v128): v128 {
  const byte = i8x16.shr_u(rowCodes, 3);
  // A swizzle gives 0 for an index above 15, so each row finds its byte in just one of the halves.
  const bits = v128.or(i8x16.swizzle(low, byte), i8x16.swizzle(high, i8x16.sub(byte, i8x16.splat(16))));
  const bit = i8x16.swizzle(powersOfTwo, v128.and(rowCodes, i8x16.splat(7)));
  return i8x16.eq(v128.and(bits, bit), bit);
}
