import { crc32 } from 'node:zlib';
import { UserError } from '../../core/validation/errors.ts';
import { cutShort, damaged, outside } from '../base/faults.ts';
import type { ByteSource, InputFile, OpenInput } from '../base/input.ts';
import { LIMITS } from '../base/limits.ts';
import { mebibytes } from '../base/messages.ts';
import { type Compression, decompress } from './decompress.ts';

export interface ZipEntry {
  /** The offset of its local header in the zip. */
  offset: number;
  storedBytes: number;
  size: number;
  method: 'stored' | 'deflate' | 'deflate64' | 'zstd';
  crc: number;
}

/** A file, or a member of a zip, as plain JSON. */
export interface Part {
  /** The path for messages, with control characters escaped. */
  name: string;
  file: InputFile;
  entry?: ZipEntry;
  compression?: Compression;
  /** A shapefile's other parts, by extension. */
  sidecars?: Record<string, Part>;
}

const FIRST_READ_BYTES = 2 ** 18;
const READ_BYTES = 2 ** 22;

/** The decompressed bytes of a file or of a member of a zip. */
export class Content {
  readonly part: Part;
  readonly name: string;
  /** Called with the number of stored bytes that have just been read. */
  onRead: ((bytes: number) => void) | undefined;
  private readonly open: OpenInput;
  private source: Promise<ByteSource> | undefined;
  private inflated: Promise<Buffer> | undefined;

  constructor(part: Part, open: OpenInput) {
    this.part = part;
    this.name = part.name;
    this.open = open;
  }

  get storedBytes(): number {
    return this.part.entry?.storedBytes ?? this.part.file.size;
  }

  /** Whether any range can be read without reading what comes before it. */
  get seekable(): boolean {
    return !this.part.entry && !this.part.compression;
  }

  sidecar(extension: string): Content | undefined {
    const part = this.part.sidecars?.[extension];
    if (!part) return undefined;
    const content = new Content(part, this.open);
    content.onRead = this.onRead;
    return content;
  }

  /** `size` and `read` decompress content that is not seekable into memory. */
  async size(): Promise<number> {
    return this.seekable ? this.part.file.size : (await this.whole()).length;
  }

  async read(offset: number, length: number): Promise<Buffer> {
    if (this.seekable) return this.readStored(offset, length);
    const bytes = await this.whole();
    if (offset < 0 || offset + length > bytes.length) throw cutShort(this.name, `the data at byte ${offset}`);
    return bytes.subarray(offset, offset + length);
  }

  /** Up to `length` bytes from the start. */
  head(length: number): Promise<Buffer> {
    return this.collect(0, length);
  }

  /** What `stream` gives, in one piece. */
  async collect(start: number, end: number): Promise<Buffer> {
    if (this.seekable)
      return this.readStored(Math.min(start, this.storedBytes), Math.max(0, Math.min(end, this.storedBytes) - start));
    const chunks: Buffer[] = [];
    for await (const chunk of this.stream(start, end)) chunks.push(chunk);
    return Buffer.concat(chunks);
  }

  whole(limit = LIMITS.wholeFileBytes, fix = 'Unpack it first'): Promise<Buffer> {
    this.inflated ??= (async () => {
      const known = this.part.compression ? 0 : (this.part.entry?.size ?? this.part.file.size);
      const bytes = known > limit ? undefined : await this.head(limit + 1);
      if (bytes && bytes.length <= limit) return bytes;
      throw new UserError(`${this.name} must be held in memory, and is over the limit of ${mebibytes(limit)}. ${fix}.`);
    })();
    return this.inflated;
  }

  /** The bytes from `start` up to `end`, or to the end of the content if that comes first. Each chunk is valid until the next. */
  async *stream(start = 0, end = Number.MAX_SAFE_INTEGER): AsyncGenerator<Buffer> {
    const { entry, compression, file } = this.part;
    if (this.seekable) return yield* this.streamStored(start, Math.min(end, file.size), []);
    let chunks = entry ? this.streamEntry(entry) : this.streamStored(0, file.size);
    if (compression) chunks = decompress(this.name, chunks, compression);
    let at = 0;
    for await (const chunk of chunks) {
      if (at + chunk.length > start) yield chunk.subarray(Math.max(0, start - at), Math.min(chunk.length, end - at));
      at += chunk.length;
      if (at >= end) return;
    }
  }

  private async readStored(offset: number, length: number, target?: Uint8Array): Promise<Buffer> {
    if (!(offset >= 0 && length >= 0 && offset + length <= this.part.file.size)) {
      throw cutShort(this.name, `the data at byte ${offset}`);
    }
    if (length === 0) return Buffer.alloc(0);
    this.source ??= outside(() => this.open(this.part.file));
    const source = await this.source;
    const bytes = await outside(() => source.read(offset, length, target));
    if (bytes.length !== length) {
      throw new UserError(`${this.name} changed while it was being read. Run again once it is fully written.`);
    }
    this.onRead?.(length);
    return Buffer.from(bytes.buffer, bytes.byteOffset, length);
  }

  /**
   * The first reads are small, because many callers want only a header. Later ones run one chunk ahead. Given a `pool`,
   * it reuses the chunks that it has yielded, because mapping fresh memory takes longer than the read itself.
   */
  private async *streamStored(start: number, end: number, pool?: Buffer[]): AsyncGenerator<Buffer> {
    let ahead: Promise<Buffer> | undefined;
    let size = FIRST_READ_BYTES;
    try {
      for (let at = start; at < end; ) {
        const chunk = await (ahead ?? this.readStored(at, Math.min(size, end - at)));
        at += chunk.length;
        size = Math.min(size * 4, READ_BYTES);
        const isFull = chunk.length === READ_BYTES;
        const length = Math.min(size, end - at);
        ahead = isFull && length > 0 ? this.readStored(at, length, pool?.pop()?.subarray(0, length)) : undefined;
        ahead?.catch(() => {});
        yield chunk;
        if (isFull && pool?.length === 0) pool.push(chunk);
      }
    } finally {
      await ahead?.catch(() => {});
    }
  }

  private async *unpackEntry({ method, offset, storedBytes }: ZipEntry): AsyncGenerator<Buffer> {
    if (method === 'deflate64') {
      const { inflate64 } = await import('./deflate64.ts');
      return yield* inflate64(this.part.file.size, (at, length) => this.readStored(at, length), offset);
    }
    const header = await this.readStored(offset, 30);
    const start = offset + 30 + header.readUInt16LE(26) + header.readUInt16LE(28);
    const stored = this.streamStored(start, start + storedBytes);
    yield* method === 'stored' ? stored : decompress(this.name, stored, method);
  }

  private async *streamEntry(entry: ZipEntry): AsyncGenerator<Buffer> {
    let size = 0;
    let crc = 0;
    for await (const chunk of this.unpackEntry(entry)) {
      size += chunk.length;
      crc = crc32(chunk, crc);
      if (size > entry.size) throw damaged(this.name, 'it unpacks to more than the size that the zip states');
      if (size === entry.size && crc !== entry.crc) throw damaged(this.name, 'it fails its checksum');
      yield chunk;
    }
    if (size < entry.size) throw cutShort(this.name, `its data, at byte ${size}`);
  }
}
