import { crc32 } from 'node:zlib';

export const SIGNATURE = Buffer.from([0x89, 0x50, 0x4e, 0x47, 0x0d, 0x0a, 0x1a, 0x0a]);
export const ColourType = { PALETTE: 3, RGBA: 6 } as const;
export const Filter = { NONE: 0, SUB: 1, UP: 2 } as const;
/** A chunk's length, name and checksum. */
export const CHUNK_OVERHEAD = 12;

/** Returns the offset after the chunk. */
export function writeChunk(target: Buffer, offset: number, name: string, data: Uint8Array): number {
  const end = offset + 8 + data.length;
  target.writeUInt32BE(data.length, offset);
  target.write(name, offset + 4, 'latin1');
  target.set(data, offset + 8);
  return target.writeUInt32BE(crc32(target.subarray(offset + 4, end)), end);
}

export function chunk(name: string, data: Uint8Array): Buffer {
  const bytes = Buffer.allocUnsafe(data.length + CHUNK_OVERHEAD);
  writeChunk(bytes, 0, name, data);
  return bytes;
}

/** The signature and header of an image with 8 bits a channel. */
export function opening(width: number, height: number, colourType: number): Buffer {
  const header = Buffer.alloc(13);
  header.writeUInt32BE(width, 0);
  header.writeUInt32BE(height, 4);
  header.set([8, colourType], 8);
  return Buffer.concat([SIGNATURE, chunk('IHDR', header)]);
}

export const CLOSING = chunk('IEND', new Uint8Array(0));

/** PNG's Sub and Up filters on four bytes at once: each byte of `a` less that of `b`, with no borrow between them. */
export function subtractBytes(a: number, b: number): number {
  return (((a | 0x80808080) - (b & 0x7f7f7f7f)) | 0) ^ ((a ^ ~b) & 0x80808080);
}
