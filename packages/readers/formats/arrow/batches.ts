import { CompressionType, setCompressionCodec, type Table, tableFromIPC } from '@uwdata/flechette';
import { decompress as decompressZstd } from 'fzstd';
import lz4 from 'lz4js';
import { checkExpansion } from '../../bytes/decompress.ts';
import { type Message, MessageType } from './messages.ts';

/** Small batches are decoded together, because each call decodes the schema and the dictionaries again. */
const MIN_GROUP_BYTES = 2 ** 20;

/** lz4js trusts the sizes of a frame's blocks, so the frame is walked here and only the blocks are left to it. */
function decompressLz4(bytes: Uint8Array, size: number): Uint8Array {
  const frame = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (frame.readUInt32LE(0) !== 0x184d2204) throw new Error('a buffer is not an LZ4 frame');
  const [hasContentSize, hasBlockChecksums] = [frame[4] & 8, frame[4] & 16];
  const out = new Uint8Array(size);
  let length = 0;
  for (let at = hasContentSize ? 15 : 7; frame.readUInt32LE(at) !== 0; ) {
    const header = frame.readInt32LE(at);
    const block = frame.subarray(at + 4, at + 4 + (header & 0x7fffffff));
    // The top bit marks a block that is not compressed.
    if (header < 0) out.set(block, length);
    length = header < 0 ? length + block.length : lz4.decompressBlock(block, out, 0, block.length, length);
    if (length > size) throw new Error('a buffer decompresses to more than its stated size');
    at += block.length + (hasBlockChecksums ? 8 : 4);
  }
  return out.subarray(0, length);
}

function codec(decompress: (bytes: Uint8Array, size: number) => Uint8Array) {
  return {
    decode(bytes: Uint8Array, size: number): Uint8Array {
      const decompressed = decompress(bytes, size);
      if (decompressed.length !== size) throw new Error('a buffer does not decompress to its stated size');
      return decompressed;
    },
    encode(): never {
      throw new Error('Arrow is only read');
    },
  };
}

setCompressionCodec(CompressionType.LZ4_FRAME, codec(decompressLz4));
setCompressionCodec(
  CompressionType.ZSTD,
  codec((bytes, size) => decompressZstd(bytes, new Uint8Array(size))),
);

/** The parts of flechette's batches that say how long a nested value is. */
interface Nested {
  length: number;
  type: object;
  offsets?: ArrayLike<number | bigint> | null;
  sizes?: ArrayLike<number | bigint> | null;
  children?: Nested[] | null;
}

/** A damaged offset would make flechette build a list of up to billions of values. */
function checkOffsets({ length, type, offsets, sizes, children }: Nested): void {
  for (const child of children ?? []) checkOffsets(child);
  if (!children?.length || 'typeIds' in type) return;
  let isSound = !('stride' in type) || Number(type.stride) * length <= children[0].length;
  for (let row = 0; offsets && isSound && row < length; row++) {
    const start = Number(offsets[row]);
    const end = sizes ? start + Number(sizes[row]) : Number(offsets[row + 1]);
    isSound = start >= 0 && start <= end && end <= children[0].length;
  }
  if (!isSound) throw new Error('a list lies outside its values');
}

/** Decodes messages into tables of one or more record batches. It gives at least one table, which may have no rows. */
export async function* readTables(name: string, messages: AsyncIterable<Message>): AsyncGenerator<Table> {
  let schema: Message | undefined;
  const dictionaries = new Map<number, Message[]>();
  let batches: Message[] = [];
  let [pendingBytes, dictionaryBytes, hasYielded] = [0, 0, false];
  const decode = () => {
    if (!schema) throw new Error('it has no schema');
    const all = [schema, ...[...dictionaries.values()].flat(), ...batches].map(({ bytes }) => bytes);
    const table = tableFromIPC(all, { useBigInt: true, useDate: true });
    for (const column of table.children) for (const batch of column.data) checkOffsets(batch as Nested);
    [batches, pendingBytes, hasYielded] = [[], 0, true];
    return table;
  };
  let [stored, unpacked] = [0, 0];
  for await (const message of messages) {
    stored += message.bytes.length;
    unpacked += message.size;
    checkExpansion(name, stored, unpacked);
    if (message.type === MessageType.SCHEMA) schema ??= message;
    else if (message.dictionary) {
      if (batches.length > 0) yield decode();
      const { id, isDelta } = message.dictionary;
      dictionaries.set(id, [...(isDelta ? (dictionaries.get(id) ?? []) : []), message]);
      dictionaryBytes = [...dictionaries.values()].flat().reduce((sum, { size }) => sum + size, 0);
    } else {
      batches.push(message);
      pendingBytes += message.size + message.bytes.length;
      if (pendingBytes >= Math.max(MIN_GROUP_BYTES, dictionaryBytes)) yield decode();
    }
  }
  if (batches.length > 0 || !hasYielded) yield decode();
}
