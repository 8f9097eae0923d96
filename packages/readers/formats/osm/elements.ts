import { PbfReader } from 'pbf';
import { eachField } from './blocks.ts';

export type Tags = Map<string, string>;

export interface Member {
  way: number;
  isInner: boolean;
}

/** Tags and references are decoded only on demand, as most elements are skipped. */
export interface Visitor {
  node?(id: number, lon: number, lat: number, tags: (() => Tags) | undefined): void;
  /** `locations` is there if the way carries the positions of its nodes. An unknown position is NaN. */
  way?(id: number, nodes: () => Float64Array, tags: () => Tags, locations: (() => Float64Array) | undefined): void;
  relation?(id: number, ways: () => Member[], tags: () => Tags): void;
}

const WAY_MEMBER = 1;
const NO_BYTES = new Uint8Array(0);

/** Packed varints. Signed ones are running differences, and are summed. */
function unpackNumbers(bytes: Uint8Array = NO_BYTES, signed = false): Float64Array {
  let count = 0;
  for (let at = 0; at < bytes.length; at++) if (bytes[at] < 0x80) count++;
  const numbers = new Float64Array(count);
  const pbf = new PbfReader(bytes);
  for (let i = 0, sum = 0; i < count; i++) {
    sum = signed ? sum + pbf.readSVarint() : pbf.readVarint();
    numbers[i] = sum;
  }
  return numbers;
}

/** The fields of an element by number: bytes for packed ones, and the raw varint for the others. */
function fieldsOf(message: Uint8Array) {
  const packed: Uint8Array[] = [];
  const plain: number[] = [];
  eachField(message, (field, pbf) => {
    if (field < 1 || field > 10) return;
    if (pbf.type === 2) packed[field] = pbf.readBytes();
    else if (pbf.type === 0) plain[field] = pbf.readVarint(true);
  });
  return { packed, plain };
}

function unzigzag(value = 0): number {
  return value % 2 === 1 ? -(value + 1) / 2 : value / 2;
}

/** Visits the elements of a PrimitiveBlock, as osmformat.proto lays it out. */
export function visitBlock(block: Uint8Array, visitor: Visitor): { hasWays: boolean } {
  const groups: Uint8Array[] = [];
  const table: Uint8Array[] = [];
  let [granularity, latOffset, lonOffset] = [100, 0, 0];
  eachField(block, (field, pbf) => {
    if (field === 1) eachField(pbf.readBytes(), (_, entry) => table.push(entry.readBytes()));
    else if (field === 2) groups.push(pbf.readBytes());
    else if (field === 17) granularity = pbf.readVarint();
    else if (field === 19) latOffset = pbf.readVarint(true);
    else if (field === 20) lonOffset = pbf.readVarint(true);
  });
  const decoded = new Array<string>(table.length);
  const text = (index: number) => {
    decoded[index] ??= Buffer.from(table[index]).toString();
    return decoded[index];
  };
  const lon = (units: number) => (lonOffset + granularity * units) / 1e9;
  const lat = (units: number) => (latOffset + granularity * units) / 1e9;

  function visitDense(packed: Uint8Array[]): void {
    const [ids, lats, lons] = [packed[1], packed[8], packed[9]].map((bytes) => unpackNumbers(bytes, true));
    const pairs = unpackNumbers(packed[10]);
    let [start, end] = [0, 0];
    const tags = () => {
      const map: Tags = new Map();
      for (let at = start; at < end; at += 2) map.set(text(pairs[at]), text(pairs[at + 1]));
      return map;
    };
    for (let i = 0; i < ids.length; i++, start = ++end) {
      while (end < pairs.length && pairs[end] !== 0) end += 2;
      visitor.node?.(ids[i], lon(lons[i]), lat(lats[i]), end > start ? tags : undefined);
    }
  }

  function membersOf(packed: Uint8Array[]): Member[] {
    const [roles, ids, types] = [unpackNumbers(packed[8]), unpackNumbers(packed[9], true), unpackNumbers(packed[10])];
    return [...ids].flatMap((way, i) => {
      const role = text(roles[i]);
      return types[i] === WAY_MEMBER && ['', 'outer', 'inner'].includes(role)
        ? [{ way, isInner: role === 'inner' }]
        : [];
    });
  }

  function locationsOf(packed: Uint8Array[]): Float64Array {
    const [lats, lons] = [unpackNumbers(packed[9], true), unpackNumbers(packed[10], true)];
    const coords = new Float64Array(2 * lats.length);
    for (let i = 0; i < lats.length; i++) {
      // osmium gives a node that it did not find the largest position that it can store, which is off the globe.
      const isKnown = Math.abs(lat(lats[i])) <= 90;
      coords[2 * i] = isKnown ? lon(lons[i]) : Number.NaN;
      coords[2 * i + 1] = lat(lats[i]);
    }
    return coords;
  }

  let hasWays = false;
  const isWanted = [false, visitor.node, visitor.node, visitor.way, visitor.relation];
  for (const group of groups) {
    eachField(group, (kind, pbf) => {
      hasWays ||= kind === 3;
      if (!isWanted[kind]) return;
      const { packed, plain } = fieldsOf(pbf.readBytes());
      const tags = (): Tags => {
        const [keys, values] = [new PbfReader(packed[2] ?? NO_BYTES), new PbfReader(packed[3] ?? NO_BYTES)];
        const map: Tags = new Map();
        while (keys.pos < keys.length) map.set(text(keys.readVarint()), text(values.readVarint()));
        return map;
      };
      if (kind === 1)
        visitor.node?.(unzigzag(plain[1]), lon(unzigzag(plain[9])), lat(unzigzag(plain[8])), packed[2] && tags);
      else if (kind === 2) visitDense(packed);
      else if (kind === 3)
        visitor.way?.(plain[1], () => unpackNumbers(packed[8], true), tags, packed[9] && (() => locationsOf(packed)));
      else visitor.relation?.(plain[1], () => membersOf(packed), tags);
    });
  }
  return { hasWays };
}
