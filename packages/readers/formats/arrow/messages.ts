/*
 * Arrow IPC is a schema, dictionaries and record batches, each a message: a length, FlatBuffers metadata and a body.
 * flechette decodes only whole inputs and trusts their counts. This file cuts the input into messages, so that memory
 * follows the batch and not the file, and checks each one's counts first. Field numbers are those of Message.fbs,
 * Schema.fbs and File.fbs.
 */
import { ByteBuffer } from 'flatbuffers';
import { UserError } from '../../../core/validation/errors.ts';
import { cutShort, damaged } from '../../base/faults.ts';
import { LIMITS } from '../../base/limits.ts';
import { mebibytes } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';
import { ByteWindow } from '../../bytes/window.ts';

export const MessageType = { SCHEMA: 1, DICTIONARY: 2, BATCH: 3 } as const;
const MAX_METADATA_BYTES = 2 ** 26;

export interface Message {
  type: number;
  bytes: Uint8Array;
  /** The size of its buffers once decompressed. */
  size: number;
  dictionary?: { id: number; isDelta: boolean };
}

/** A FlatBuffers table, with its fields addressed by number. */
class Table {
  readonly buffer: ByteBuffer;
  readonly at: number;

  /** `reference` is where the offset to the table is stored. */
  constructor(buffer: ByteBuffer, reference = 0) {
    this.buffer = buffer;
    this.at = buffer.__indirect(reference);
  }

  /** Where a field is stored, or 0 if it is absent. */
  field(number: number): number {
    const offset = this.buffer.__offset(this.at, 4 + 2 * number);
    return offset && this.at + offset;
  }

  byte(number: number): number {
    return this.field(number) && this.buffer.readUint8(this.field(number));
  }

  long(number: number): number {
    return this.field(number) && Number(this.buffer.readInt64(this.field(number)));
  }

  table(number: number): Table | undefined {
    return this.field(number) ? new Table(this.buffer, this.field(number)) : undefined;
  }

  /** Where each member of a vector is stored. */
  vector(number: number, stride: number): number[] {
    const field = this.field(number);
    const [start, length] = field ? [this.buffer.__vector(field), this.buffer.__vector_len(field)] : [0, 0];
    if (!(start >= 0 && length >= 0 && start + length * stride <= this.buffer.capacity())) {
      throw new Error('a list runs past its metadata');
    }
    return Array.from({ length }, (_, i) => start + i * stride);
  }
}

function checkSchema(name: string, schema: Table): void {
  let columns = 0;
  const checkFields = (parent: Table, number: number, depth: number) => {
    for (const reference of parent.vector(number, 4)) {
      if (++columns > LIMITS.columns || depth > LIMITS.nesting) {
        throw new UserError(
          `${name} is over the limit of ${LIMITS.columns} columns nested ${LIMITS.nesting} deep. Write only the columns that you need.`,
        );
      }
      const field = new Table(parent.buffer, reference);
      field.vector(6, 4);
      const isUnion = field.byte(2) === 14;
      if (isUnion) field.table(3)?.vector(1, 4);
      checkFields(field, 5, depth + 1);
    }
  };
  schema.vector(2, 4);
  checkFields(schema, 1, 1);
}

function checkBatchSize(name: string, size: number): void {
  if (size <= LIMITS.rowGroupBytes) return;
  throw new UserError(
    `${name} has a record batch over the limit of ${mebibytes(LIMITS.rowGroupBytes)}. Write it in smaller batches.`,
  );
}

/** Returns the size of a batch's buffers once decompressed. */
function checkBatch(name: string, batch: Table, body: Buffer): number {
  const long = (at: number) => Number(batch.buffer.readInt64(at));
  let size = 0;
  for (const at of batch.vector(2, 16)) {
    const [offset, length] = [long(at), long(at + 8)];
    if (!(offset >= 0 && length >= 0 && offset + length <= body.length))
      throw new Error('a buffer lies outside its batch');
    size += batch.field(3) && length > 0 ? Math.max(length, Number(body.readBigInt64LE(offset))) : length;
  }
  checkBatchSize(name, size);
  // The smallest value, a boolean, takes one bit.
  const lengths = [...batch.vector(1, 16), ...batch.vector(4, 8)].map(long);
  if (lengths.some((length) => length < 0 || length > 8 * size + 8))
    throw new Error('a column is longer than its data');
  return size;
}

/** Reads a message through `take`, which gives the next bytes. Returns undefined at the mark that ends a stream. */
async function readMessage(name: string, take: (count: number) => Promise<Buffer>): Promise<Message | undefined> {
  let length = (await take(4)).readInt32LE();
  if (length === -1) length = (await take(4)).readInt32LE();
  if (length === 0) return undefined;
  if (length < 0 || length > MAX_METADATA_BYTES) throw damaged(name, 'it has a message that is not one of Arrow IPC');
  const metadata = Buffer.from(await take(length));
  const message = new Table(new ByteBuffer(metadata));
  const [type, header, bodyLength] = [message.byte(1), message.table(2), message.long(3)];
  if (!header || bodyLength < 0) throw damaged(name, 'a message has no header');
  checkBatchSize(name, bodyLength);
  message.vector(4, 4);
  const body = await take(bodyLength);
  const batch = type === MessageType.DICTIONARY ? header.table(1) : header;
  if (type === MessageType.SCHEMA) checkSchema(name, header);
  const size = type === MessageType.SCHEMA || !batch ? 0 : checkBatch(name, batch, body);
  const dictionary =
    type === MessageType.DICTIONARY ? { id: header.long(0), isDelta: header.byte(2) !== 0 } : undefined;
  return { type, bytes: framed(metadata, body), size, dictionary };
}

/** Copies a message to memory of its own, where the body is aligned for typed arrays. */
function framed(metadata: Uint8Array, body: Uint8Array): Uint8Array {
  const padded = 8 * Math.ceil(metadata.length / 8);
  const bytes = new Uint8Array(8 + padded + body.length);
  new Int32Array(bytes.buffer, 0, 2).set([-1, padded]);
  bytes.set(metadata, 8);
  bytes.set(body, 8 + padded);
  return bytes;
}

/** The stream format, which has no index of its batches. */
export async function* streamMessages(content: Content): AsyncGenerator<Message> {
  const window = new ByteWindow(content.stream());
  const take = async (count: number) => {
    if (!(await window.fill(count))) throw cutShort(content.name, `the message at byte ${window.base + window.start}`);
    return window.take(count);
  };
  try {
    while (await window.fill(1)) {
      const message = await readMessage(content.name, take);
      if (!message) return;
      yield message;
    }
  } finally {
    await window.close();
  }
}

/** The file format, which is also Feather 2, ends with the schema and the offset of every message. */
export async function readFooter(content: Content) {
  const size = await content.size();
  const tail = await content.read(size - 10, 10);
  const length = tail.readInt32LE();
  if (tail.toString('latin1', 4) !== 'ARROW1' || length > MAX_METADATA_BYTES)
    throw cutShort(content.name, 'its batches');
  const bytes = await content.read(size - 10 - length, length);
  const footer = new Table(new ByteBuffer(bytes));
  const schema = footer.table(1);
  if (!schema) throw damaged(content.name, 'it has no schema');
  checkSchema(content.name, schema);
  // Some writers put no valid schema message at the start, so one is made that points into a copy of the footer.
  // Its 16-bit words are the root offset, a vtable for version, type and header, and the table's offset to that vtable.
  const opening = Buffer.from(Uint16Array.of(16, 0, 10, 12, 4, 6, 8, 0, 12, 0, 0, 0, 0, 0, 0, 0).buffer);
  opening.writeInt16LE(footer.field(0) && bytes.readInt16LE(footer.field(0)), 20);
  opening[22] = MessageType.SCHEMA;
  opening.writeInt32LE(8 + schema.at, 24);
  const offsets = (number: number) => footer.vector(number, 24).map((at) => Number(bytes.readBigInt64LE(at)));
  const schemaBytes = framed(Buffer.concat([opening, bytes]), new Uint8Array(0));
  return {
    schema: { type: MessageType.SCHEMA, bytes: schemaBytes, size: 0 },
    dictionaries: offsets(2),
    batches: offsets(3),
  };
}

/** The schema and dictionaries of a file, and its batches from number `start` up to `end`. */
export async function* fileMessages(content: Content, start: number, end: number): AsyncGenerator<Message> {
  const { schema, dictionaries, batches } = await readFooter(content);
  if (new Set([...dictionaries, ...batches]).size < dictionaries.length + batches.length) {
    throw damaged(content.name, 'its footer lists a batch twice');
  }
  yield schema;
  for (let at of [...dictionaries, ...batches.slice(start, end)]) {
    const message = await readMessage(content.name, (count) => {
      at += count;
      return content.read(at - count, count);
    });
    if (!message) throw damaged(content.name, 'its footer lists a batch that is not there');
    yield message;
  }
}
