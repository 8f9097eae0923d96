import { inflateSync } from 'node:zlib';
import { PbfReader } from 'pbf';
import { UserError } from '../../../core/validation/errors.ts';
import { cutShort, damaged } from '../../base/faults.ts';
import { quote } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';
import { ByteWindow } from '../../bytes/window.ts';

/** The format's own limits. */
const MAX_HEADER_BYTES = 2 ** 16;
const MAX_BLOCK_BYTES = 2 ** 25;
const KNOWN_FEATURES = ['OsmSchema-V0.6', 'DenseNodes', 'LocationsOnWays'];

export interface Block {
  offset: number;
  /** Valid until the next block is asked for. */
  unpack(): Uint8Array;
}

/** Calls `visit` with the number of each field of a message. A field that it does not read is skipped. */
export function eachField(bytes: Uint8Array, visit: (field: number, pbf: PbfReader) => void): void {
  const pbf = new PbfReader(bytes);
  while (pbf.pos < bytes.length) {
    const start = pbf.pos;
    const key = pbf.readVarint();
    const valueStart = pbf.pos;
    pbf.type = key & 7;
    visit(key >> 3, pbf);
    if (pbf.pos === valueStart) pbf.skip(key);
    if (!(pbf.pos > start && pbf.pos <= bytes.length)) throw new Error('a field runs past its message');
  }
}

function unpack(name: string, blob: Uint8Array): Uint8Array {
  let data: Uint8Array | undefined;
  eachField(blob, (field, pbf) => {
    if (field === 1) data = pbf.readBytes();
    else if (field === 3) data = inflateSync(pbf.readBytes(), { maxOutputLength: MAX_BLOCK_BYTES, chunkSize: 2 ** 18 });
    else if (field > 3)
      throw new UserError(`${name} is packed with something other than zlib. Write it again with osmium cat.`);
  });
  if (!data) throw damaged(name, 'a block has no data');
  return data;
}

function checkHeader(name: string, header: Uint8Array): void {
  eachField(header, (field, pbf) => {
    const feature = field === 4 ? Buffer.from(pbf.readBytes()).toString() : undefined;
    if (feature === undefined || KNOWN_FEATURES.includes(feature)) return;
    throw new UserError(
      `${name} needs ${quote(feature)}, which is not supported. Use an extract of current data, with no history.`,
    );
  });
}

/** The data blocks of a PBF file, in order, from the one at `start`. */
export async function* readBlocks(content: Content, start = 0): AsyncGenerator<Block> {
  const { name } = content;
  const window = new ByteWindow(content.stream(start));
  try {
    while (await window.fill(1)) {
      const offset = start + window.base + window.start;
      const take = async (count: number, most: number) => {
        if (count > most) throw damaged(name, `the block at byte ${offset} is not one of OpenStreetMap PBF`);
        if (!(await window.fill(count))) throw cutShort(name, `the block at byte ${offset}`);
        return window.take(count);
      };
      let [type, size] = ['', 0];
      eachField(await take((await take(4, 4)).readUInt32BE(0), MAX_HEADER_BYTES), (field, pbf) => {
        if (field === 1) type = Buffer.from(pbf.readBytes()).toString();
        else if (field === 3) size = pbf.readVarint() >>> 0;
      });
      if (offset === 0 && type !== 'OSMHeader') throw damaged(name, 'it does not begin as OpenStreetMap PBF does');
      const blob = await take(size, MAX_BLOCK_BYTES);
      if (type === 'OSMHeader') checkHeader(name, unpack(name, blob));
      else if (type === 'OSMData') yield { offset, unpack: () => unpack(name, blob) };
    }
  } finally {
    await window.close();
  }
}
