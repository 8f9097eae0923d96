import { PbfReader } from 'pbf';
import { eachField } from './blocks.ts';

export type Tags = Map<string, string>;

export interface Member {
  way: number;
  isInner: boolean;
}

/** Tags and references are decoded only on demand, and only during the call that gets them. */
export interface Visitor {
  node?(id: number, lon: number, lat: number, tags: (() => Tags) | undefined): void;
  /** `locations` is there if the way carries the positions of its nodes. An unknown position is NaN. */
  way?(id: number, nodes: () => number[], tags: () => Tags, locations: (() => Float64Array) | undefined): void;
  relation?(id: number, ways: () => Member[], tags: () => Tags): void;
}

const WAY_MEMBER = 1;
const [LENGTH_DELIMITED, MAX_FIELD] = [2, 10];

/** Finds the fields of one element at a time, and decodes them on demand. One reader serves a whole group. */
class ElementFields {
  private readonly pbf: PbfReader;
  /** By field number: the value of a plain field, and the byte range of a packed one. */
  readonly plain = new Float64Array(MAX_FIELD + 1);
  private readonly ranges = new Int32Array(2 * (MAX_FIELD + 1));

  constructor(group: Uint8Array) {
    this.pbf = new PbfReader(group);
  }

  locate(start: number, end: number): void {
    const { pbf, plain, ranges } = this;
    if (!(end <= pbf.length)) throw new Error('an element runs past its group');
    plain.fill(0);
    ranges.fill(0);
    for (pbf.pos = start; pbf.pos < end; ) {
      const key = pbf.readVarint();
      const [field, valueStart] = [key >> 3, pbf.pos];
      if ((key & 7) === 0) plain[field] = pbf.readVarint(true);
      else if ((key & 7) !== LENGTH_DELIMITED) pbf.skip(key);
      else {
        const length = pbf.readVarint();
        ranges[2 * field] = pbf.pos;
        pbf.pos += length;
        ranges[2 * field + 1] = pbf.pos;
      }
      if (!(pbf.pos > valueStart && pbf.pos <= end)) throw new Error('a field runs past its message');
    }
  }

  has(field: number): boolean {
    return this.ranges[2 * field + 1] > 0;
  }

  unsigned(field: number): number[] {
    const { pbf, ranges } = this;
    const numbers: number[] = [];
    for (pbf.pos = ranges[2 * field]; pbf.pos < ranges[2 * field + 1]; ) numbers.push(pbf.readVarint());
    return numbers;
  }

  /** Signed varints are differences, and this returns their running sums. */
  sums(field: number): number[] {
    const { pbf, ranges } = this;
    const numbers: number[] = [];
    pbf.pos = ranges[2 * field];
    for (let sum = 0, end = ranges[2 * field + 1]; pbf.pos < end; numbers.push(sum)) sum += pbf.readSVarint();
    return numbers;
  }
}

function unzigzag(value: number): number {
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

  let fields: ElementFields;

  function visitDense(): void {
    const [ids, lats, lons, pairs] = [fields.sums(1), fields.sums(8), fields.sums(9), fields.unsigned(10)];
    let start = 0;
    let end = 0;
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

  function readTags(): Tags {
    const [keys, values] = [fields.unsigned(2), fields.unsigned(3)];
    const map: Tags = new Map();
    for (let i = 0; i < keys.length; i++) map.set(text(keys[i]), text(values[i]));
    return map;
  }

  function readMembers(): Member[] {
    const [roles, ids, types] = [fields.unsigned(8), fields.sums(9), fields.unsigned(10)];
    return ids.flatMap((way, i) => {
      const role = text(roles[i]);
      const isRing = types[i] === WAY_MEMBER && ['', 'outer', 'inner'].includes(role);
      return isRing ? [{ way, isInner: role === 'inner' }] : [];
    });
  }

  function readLocations(): Float64Array {
    const [lats, lons] = [fields.sums(9), fields.sums(10)];
    const coords = new Float64Array(2 * lats.length);
    for (let i = 0; i < lats.length; i++) {
      // osmium gives a node that it did not find the largest position that it can store, which is off the globe.
      const isKnown = Math.abs(lat(lats[i])) <= 90;
      coords[2 * i] = isKnown ? lon(lons[i]) : Number.NaN;
      coords[2 * i + 1] = lat(lats[i]);
    }
    return coords;
  }

  const readNodes = () => fields.sums(8);
  let hasWays = false;
  const isWanted = [false, visitor.node, visitor.node, visitor.way, visitor.relation];
  for (const group of groups) {
    fields = new ElementFields(group);
    eachField(group, (kind, pbf) => {
      hasWays ||= kind === 3;
      if (!isWanted[kind]) return;
      const length = pbf.readVarint();
      fields.locate(pbf.pos, pbf.pos + length);
      pbf.pos += length;
      const { plain } = fields;
      if (kind === 1) {
        const tags = fields.has(2) ? readTags : undefined;
        visitor.node?.(unzigzag(plain[1]), lon(unzigzag(plain[9])), lat(unzigzag(plain[8])), tags);
      } else if (kind === 2) visitDense();
      else if (kind === 3) visitor.way?.(plain[1], readNodes, readTags, fields.has(9) ? readLocations : undefined);
      else visitor.relation?.(plain[1], readMembers, readTags);
    });
  }
  return { hasWays };
}
