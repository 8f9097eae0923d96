import { UserError } from '../../core/validation/errors.ts';
import { LIMITS } from '../base/limits.ts';
import { mebibytes } from '../base/messages.ts';

/**
 * The part of a stream that a parser is working on, in one piece.
 *
 *     bytes:  | done | pending       | 0 |
 *                    start           end
 *
 * A zero follows `end`, so that a parser's inner loops stop there with no bounds check.
 */
export class ByteWindow {
  bytes: Buffer = Buffer.alloc(1);
  start = 0;
  end = 0;
  /** Whether nothing follows `end`. */
  ended = false;
  /** How many bytes of the stream came before `bytes[0]`. */
  base = 0;
  private readonly chunks: AsyncIterator<Uint8Array>;

  constructor(chunks: AsyncIterable<Uint8Array>) {
    this.chunks = chunks[Symbol.asyncIterator]();
  }

  get pending(): number {
    return this.end - this.start;
  }

  /** Reads until `count` bytes are pending, and says whether the stream had them. */
  async fill(count: number): Promise<boolean> {
    while (this.pending < count && !this.ended) {
      const next = await this.chunks.next();
      if (next.done) this.ended = true;
      else this.append(next.value, count);
    }
    return this.pending >= count;
  }

  /** Reads more after a parser met the end within a record. Geometric growth keeps the cost of its retries linear. */
  async extend(record: () => string, advice: string): Promise<void> {
    if (this.pending > LIMITS.featureBytes) throw tooLarge(record(), advice);
    await this.fill(Math.min(this.pending * 4, LIMITS.featureBytes) + 1);
  }

  /** The next `count` bytes, which must be pending. They are valid until the next `fill`. */
  take(count: number): Buffer {
    this.start += count;
    return this.bytes.subarray(this.start - count, this.start);
  }

  async close(): Promise<void> {
    await this.chunks.return?.();
  }

  private append(chunk: Uint8Array, goal: number): void {
    const pending = this.pending;
    if (this.end + chunk.length >= this.bytes.length) {
      const needed = pending + chunk.length + 1;
      const target = needed > this.bytes.length ? Buffer.allocUnsafeSlow(needed + goal + 2 ** 16) : this.bytes;
      this.bytes.copy(target, 0, this.start, this.end);
      this.bytes = target;
      this.base += this.start;
      this.start = 0;
      this.end = pending;
    }
    this.bytes.set(chunk, this.end);
    this.end += chunk.length;
    this.bytes[this.end] = 0;
  }
}

export function tooLarge(record: string, advice = 'Cut it into smaller features.'): UserError {
  return new UserError(`${record} is over the limit of ${mebibytes(LIMITS.featureBytes)} for one feature. ${advice}`);
}

/** Gives `use` a window on the chunks, and closes the stream afterwards. */
export async function withWindow<T>(
  chunks: AsyncIterable<Uint8Array>,
  use: (window: ByteWindow) => Promise<T>,
): Promise<T> {
  const window = new ByteWindow(chunks);
  try {
    return await use(window);
  } finally {
    await window.close();
  }
}
