export type Body = Uint8Array | readonly Uint8Array[];

export const partsOf = (body: Body): readonly Uint8Array[] => (body instanceof Uint8Array ? [body] : body);

export const sizeOf = (parts: readonly Uint8Array[]): number => parts.reduce((sum, part) => sum + part.length, 0);

/** Copies the parts into one unpooled buffer, so that typed arrays of any width can view it from offset 0. */
export function joined(parts: readonly Uint8Array[]): Uint8Array {
  const bytes = Buffer.allocUnsafeSlow(sizeOf(parts));
  let offset = 0;
  for (const part of parts) {
    bytes.set(part, offset);
    offset += part.length;
  }
  return bytes;
}

/** Cuts the bytes into pieces of `size`; the last may be shorter. Only one piece is copied at a time. */
export function* piecesOf(parts: readonly Uint8Array[], size: number): Generator<Uint8Array> {
  let pending: Uint8Array[] = [];
  let remaining = size;
  for (let part of parts) {
    while (part.length >= remaining) {
      yield joined([...pending, part.subarray(0, remaining)]);
      part = part.subarray(remaining);
      pending = [];
      remaining = size;
    }
    pending.push(part);
    remaining -= part.length;
  }
  if (remaining < size) yield joined(pending);
}
