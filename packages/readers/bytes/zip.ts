import { Readable } from 'node:stream';
import yauzl from 'yauzl';
import { UserError } from '../../core/validation/errors.ts';
import { LIMITS } from '../base/limits.ts';
import { printable } from '../base/messages.ts';
import type { Content, Part, ZipEntry } from './content.ts';
import { checkExpansion } from './decompress.ts';

const METHODS: Record<number, ZipEntry['method'] | undefined> = {
  0: 'stored',
  8: 'deflate',
  9: 'deflate64',
  93: 'zstd',
};
const BLOCK_BYTES = 2 ** 20;

/** yauzl reads the directory a few bytes at a time, so reads are served from the last block fetched. */
class ContentReader extends yauzl.RandomAccessReader {
  private readonly content: Content;
  private block: Buffer = Buffer.alloc(0);
  private blockStart = 0;

  constructor(content: Content) {
    super();
    this.content = content;
  }

  override _readStreamForRange(start: number, end: number): Readable {
    return Readable.from(this.range(start, end), { objectMode: false });
  }

  private async *range(start: number, end: number): AsyncGenerator<Buffer> {
    if (start < this.blockStart || end > this.blockStart + this.block.length) {
      const length = Math.max(end - start, Math.min(BLOCK_BYTES, this.content.storedBytes - start));
      this.block = await this.content.read(start, length);
      this.blockStart = start;
    }
    yield this.block.subarray(start - this.blockStart, end - this.blockStart);
  }
}

/** The files of a zip, by name. Only its directory is read. */
export async function listZip(content: Content): Promise<Part[]> {
  const zip = await yauzl.fromRandomAccessReaderPromise(new ContentReader(content), content.storedBytes);
  if (zip.entryCount > LIMITS.zipEntries)
    throw new UserError(`${content.name} holds more than ${LIMITS.zipEntries} files, the limit. Unpack it first.`);
  const entries: yauzl.Entry[] = [];
  for await (const entry of zip.eachEntry()) if (!entry.fileName.endsWith('/')) entries.push(entry);
  const size = entries.reduce((sum, entry) => sum + entry.uncompressedSize, 0);
  checkExpansion(content.name, content.storedBytes, size);
  const parts = entries.map((entry): Part => {
    const name = `${content.name}/${printable(entry.fileName)}`;
    if (entry.isEncrypted()) throw new UserError(`${name} is protected by a password. Unpack it first.`);
    const method = METHODS[entry.compressionMethod];
    if (!method) {
      throw new UserError(`${name} is packed by method ${entry.compressionMethod}, not by deflate. Unpack it first.`);
    }
    return {
      name,
      file: content.part.file,
      entry: {
        offset: entry.relativeOffsetOfLocalHeader,
        storedBytes: entry.compressedSize,
        size: entry.uncompressedSize,
        method,
        crc: entry.crc32,
      },
    };
  });
  return parts.sort((a, b) => (a.name < b.name ? -1 : 1));
}
