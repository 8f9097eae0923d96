import { LRUCache } from 'lru-cache';
import { cutShort, damaged } from '../../base/faults.ts';
import { LIMITS } from '../../base/limits.ts';
import type { Content } from '../../bytes/content.ts';
import { tooLarge } from '../../bytes/window.ts';

const [INTERIOR_PAGE, LEAF_PAGE] = [0x05, 0x0d];
const FILE_HEADER_BYTES = 100;
/** Pages are fetched in blocks, as a table's pages mostly lie together and a fetch may be a request to S3. */
const BLOCK_BYTES = 2 ** 19;
const MAX_TREE_DEPTH = 20;

export interface TableRow {
  rowid: number;
  /** Set where the id is too large for a double. */
  exactRowid?: bigint;
  /** In SQLite's record format: see `RecordDecoder`. */
  record: Buffer;
}

/** Reads SQLite's variable-length integers, and moves past them. */
export class Varints {
  at: number;
  private readonly bytes: Buffer;

  constructor(bytes: Buffer, at: number) {
    this.bytes = bytes;
    this.at = at;
  }

  next(): number {
    const start = this.at;
    let value = 0;
    for (let i = 0; i < 8; i++) {
      const byte = this.bytes.readUInt8(this.at++);
      value = value * 128 + (byte & 0x7f);
      if (byte < 0x80) return value;
    }
    this.at++;
    return Number(this.exact(start));
  }

  /** The integer that was just read, given where it began, with all of its 64 bits. */
  exact(start: number): bigint {
    const add = (sum: bigint, byte: number, i: number) =>
      i < 8 ? (sum << 7n) | BigInt(byte & 0x7f) : (sum << 8n) | BigInt(byte);
    return BigInt.asIntN(64, this.bytes.subarray(start, this.at).reduce(add, 0n));
  }
}

/**
 * Walks the table b-trees of an SQLite file by range reads, after "Database File Format" in SQLite's documentation.
 * The SQLite builds for Node need a whole local file, which a task in the cloud does not have.
 */
export class SqliteFile {
  readonly encoding: 'utf-8' | 'utf-16le' | 'utf-16be';
  /** Whether changes may be waiting in a `-wal` file beside it. */
  readonly usesLog: boolean;
  private readonly content: Content;
  private readonly size: number;
  private readonly pageBytes: number;
  private readonly usableBytes: number;
  private readonly blocks = new LRUCache<number, Buffer>({ max: 64 });

  private constructor(content: Content, header: Buffer, size: number) {
    this.content = content;
    this.size = size;
    this.usesLog = header[18] === 2;
    this.pageBytes = header.readUInt16BE(16) === 1 ? 65536 : header.readUInt16BE(16);
    this.usableBytes = this.pageBytes - header[20];
    this.encoding = (['utf-8', 'utf-8', 'utf-16le', 'utf-16be'] as const)[header[59] & 3];
    if (this.usableBytes < 480 || BLOCK_BYTES % this.pageBytes !== 0)
      throw damaged(content.name, 'its page size is not one that SQLite has');
    const isCountValid = header.readUInt32BE(24) === header.readUInt32BE(92);
    if (isCountValid && header.readUInt32BE(28) * this.pageBytes > size) {
      throw cutShort(content.name, `page ${Math.floor(size / this.pageBytes) + 1} of ${header.readUInt32BE(28)}`);
    }
  }

  static async open(content: Content): Promise<SqliteFile> {
    const header = await content.read(0, FILE_HEADER_BYTES);
    if (header.toString('latin1', 0, 15) !== 'SQLite format 3')
      throw damaged(content.name, 'it does not begin as a GeoPackage does');
    return new SqliteFile(content, header, await content.size());
  }

  /** The pages below a page of a table, in order. None for a leaf. */
  async children(number: number): Promise<number[]> {
    const { page, header, cells } = await this.node(number);
    if (page[header] === LEAF_PAGE) return [];
    return [...cells.map((cell) => page.readUInt32BE(cell)), page.readUInt32BE(header + 8)];
  }

  /** The rows under a page, a leaf at a time. */
  async *leaves(number: number, seen = new Set<number>(), depth = 0): AsyncGenerator<TableRow[]> {
    if (seen.has(number) || depth > MAX_TREE_DEPTH)
      throw damaged(this.content.name, `page ${number} is part of a loop`);
    seen.add(number);
    const { page, header, cells } = await this.node(number);
    if (page[header] === INTERIOR_PAGE) {
      for (const child of await this.children(number)) yield* this.leaves(child, seen, depth + 1);
      return;
    }
    let rows: TableRow[] = [];
    for (const cell of cells) {
      const varints = new Varints(page, cell);
      const length = varints.next();
      const rowidAt = varints.at;
      const rowid = varints.next();
      const local = this.localBytes(length);
      if (length < 0 || varints.at + local > page.length)
        throw damaged(this.content.name, `row ${rowid} runs off page ${number}`);
      if (length > LIMITS.featureBytes) throw tooLarge(`${this.content.name} row ${rowid}`);
      const start = page.subarray(varints.at, varints.at + local);
      rows.push({
        rowid,
        exactRowid: Number.isSafeInteger(rowid) ? undefined : varints.exact(rowidAt),
        record: local === length ? start : await this.overflow(start, length, page.readUInt32BE(varints.at + local)),
      });
      if (length < BLOCK_BYTES) continue;
      yield rows;
      rows = [];
    }
    yield rows;
  }

  /** How much of a record stays on its leaf. */
  private localBytes(length: number): number {
    const most = this.usableBytes - 35;
    if (length <= most) return length;
    const least = Math.floor(((this.usableBytes - 12) * 32) / 255) - 23;
    const local = least + ((length - least) % (this.usableBytes - 4));
    return local <= most ? local : least;
  }

  private async overflow(start: Buffer, length: number, firstPage: number): Promise<Buffer> {
    if (length > this.size) throw damaged(this.content.name, 'a row claims to be larger than the file');
    const record = Buffer.allocUnsafe(length);
    for (let at = start.copy(record), next = firstPage; at < length; ) {
      const page = await this.page(next);
      next = page.readUInt32BE(0);
      at += page.copy(record, at, 4, this.usableBytes);
    }
    return record;
  }

  private async node(number: number) {
    const page = await this.page(number);
    const header = number === 1 ? FILE_HEADER_BYTES : 0;
    if (page[header] !== LEAF_PAGE && page[header] !== INTERIOR_PAGE)
      throw damaged(this.content.name, `page ${number} is not part of a table`);
    const pointers = header + (page[header] === LEAF_PAGE ? 8 : 12);
    const cells = Array.from({ length: page.readUInt16BE(header + 3) }, (_, i) => page.readUInt16BE(pointers + 2 * i));
    return { page, header, cells };
  }

  private async page(number: number): Promise<Buffer> {
    const offset = (number - 1) * this.pageBytes;
    if (number < 1 || offset + this.pageBytes > this.size) throw damaged(this.content.name, `it has no page ${number}`);
    const start = offset - (offset % BLOCK_BYTES);
    let block = this.blocks.get(start);
    if (!block) {
      block = await this.content.read(start, Math.min(BLOCK_BYTES, this.size - start));
      this.blocks.set(start, block);
    }
    return block.subarray(offset - start, offset - start + this.pageBytes);
  }
}
