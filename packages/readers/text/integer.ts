/**
 * `value` is the double nearest to the number written in a range of bytes. If that is an integer too large for a double
 * to hold exactly, such as a 64-bit identifier, this returns it as a bigint with every digit.
 */
export function exactInteger(value: number, bytes: Buffer, start: number, end: number): number | bigint {
  if (Math.abs(value) <= Number.MAX_SAFE_INTEGER) return value;
  const digits = /^([-+]?\d{1,40})(\.0*)?$/.exec(bytes.toString('latin1', start, end))?.[1];
  return digits ? BigInt(digits) : value;
}
