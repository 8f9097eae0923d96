import { Readable } from 'node:stream';
import { createGunzip, createInflateRaw } from 'node:zlib';
import { UserError } from '../../core/validation/errors.ts';
import { damaged, SourceFailure } from '../base/faults.ts';
import { LIMITS } from '../base/limits.ts';
import { mebibytes } from '../base/messages.ts';

export type Compression = 'gzip' | 'deflate' | 'zstd';

const INFLATED_CHUNK_BYTES = 2 ** 18;
/** fzstd unpacks all that it is given at once, so it is given little. */
const ZSTD_PIECE_BYTES = 2 ** 15;

export function checkExpansion(name: string, storedBytes: number, size: number): void {
  if (size > LIMITS.freeExpansionBytes && size > storedBytes * LIMITS.expansion) {
    throw new UserError(
      `${name} unpacks to more than ${LIMITS.expansion} times its size, which is the limit. If you trust it, unpack it first.`,
    );
  }
}

/** The compression of a whole file, from its first bytes. A zstd file may open with a skippable frame. */
export function compressionOf(head: Buffer): Compression | undefined {
  const opening = head.toString('hex', 0, 4);
  return opening.startsWith('1f8b') ? 'gzip' : /^(28b52ffd|5.2a4d18)/.test(opening) ? 'zstd' : undefined;
}

/** Hears the stored bytes used so far, and the size of each piece that comes out. */
type Meter = (storedBytes: number, unpacked: number) => void;

async function* inflate(chunks: AsyncIterable<Buffer>, isGzip: boolean, meter: Meter): AsyncGenerator<Buffer> {
  const inflater = (isGzip ? createGunzip : createInflateRaw)({ chunkSize: INFLATED_CHUNK_BYTES });
  const input = Readable.from(chunks, { highWaterMark: 1 });
  input.on('error', (error) => inflater.destroy(error)).pipe(inflater);
  try {
    for await (const chunk of inflater) {
      meter(inflater.bytesWritten, chunk.length);
      yield chunk;
    }
  } finally {
    input.destroy();
  }
}

/** Refuses a first frame whose window, which the decoder must keep in memory, is over the limit. */
function checkZstdWindow(name: string, head: Buffer): void {
  const hasWindow = head.toString('hex', 0, 4) === '28b52ffd' && (head[4] & 0x20) === 0;
  if (!hasWindow || 2 ** (10 + (head[5] >> 3)) <= LIMITS.zstdWindowBytes) return;
  throw new UserError(
    `${name} is packed with a window over the limit of ${mebibytes(LIMITS.zstdWindowBytes)}. Unpack it first.`,
  );
}

/** Node 20 has no zstd of its own. */
async function* unzstd(name: string, chunks: AsyncIterable<Buffer>, meter: Meter): AsyncGenerator<Buffer> {
  const { Decompress } = await import('fzstd');
  const blocks: Buffer[] = [];
  let storedBytes = 0;
  const decoder = new Decompress((block) => {
    meter(storedBytes, block.length);
    if (block.length > 0) blocks.push(Buffer.from(block.buffer, block.byteOffset, block.length));
  });
  for await (const chunk of chunks) {
    if (storedBytes === 0) checkZstdWindow(name, chunk);
    for (let at = 0; at < chunk.length; at += ZSTD_PIECE_BYTES) {
      const piece = chunk.subarray(at, at + ZSTD_PIECE_BYTES);
      storedBytes += piece.length;
      decoder.push(piece);
      yield* blocks.splice(0);
    }
  }
  decoder.push(new Uint8Array(0), true);
  yield* blocks;
}

/** Unpacks a stream, within the limit on expansion. The chunks that it is given must stay unchanged. */
export async function* decompress(
  name: string,
  chunks: AsyncIterable<Buffer>,
  compression: Compression,
): AsyncGenerator<Buffer> {
  let size = 0;
  const meter: Meter = (storedBytes, unpacked) => {
    size += unpacked;
    checkExpansion(name, storedBytes, size);
  };
  try {
    yield* compression === 'zstd' ? unzstd(name, chunks, meter) : inflate(chunks, compression === 'gzip', meter);
  } catch (error) {
    if (error instanceof UserError || error instanceof SourceFailure) throw error;
    throw damaged(name, `${(error as Error).message} after ${size} unpacked bytes`);
  }
}
