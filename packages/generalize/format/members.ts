/*
 * What each feature of a Geo-Gap segment merges into, and its values. A region's aggregates are worked out from these,
 * because its members may lie far outside any one page. Each section can be read alone.
 *
 *   header | tree, CRC | the column of field 0, CRC | the column of field 1, CRC | ...
 */
import type { Column, NumberColumn } from '../../core/fields/columns.ts';
import { decodeColumn, encodeColumn } from '../../core/format/columns.ts';
import { checksumOf, deflate, inflate } from '../../core/format/section.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import type { ByteRange } from '../../store/store.ts';
import { HEADER } from './blob.ts';
import { FOREVER } from './magnitude.ts';

export interface MemberTree {
  /** For each feature, the feature that it merges into, and the area at which it does; FOREVER if it never merges. */
  parents: Uint32Array;
  areas: Uint16Array;
  /** The area of each feature on the ground, in square metres. */
  groundAreas: Float64Array;
}

/** The sections of the blob, each with its checksum. */
export function encodeMembers({ parents, areas, groundAreas }: MemberTree, columns: readonly Column[]): Uint8Array[] {
  const links = new ByteWriter(5 * parents.length + 8);
  for (let feature = 0; feature < parents.length; feature++) {
    links.varint(FOREVER - areas[feature]);
    if (areas[feature] !== FOREVER) links.signed(parents[feature] - feature);
  }
  const block = deflate(links.finish());
  const tree = new ByteWriter();
  tree.varint(block.length);
  tree.raw(block);
  // A weight needs no more digits than a float32 has, and the zeros deflate.
  tree.raw(encodeColumn(groundAreas.map(Math.fround)));
  return [tree.finish(), ...columns.map((column) => encodeColumn(column))].map((body) =>
    Buffer.concat([body, checksumOf(body)]),
  );
}

export function decodeMemberTree(bytes: Uint8Array): MemberTree {
  const blocks = new ByteReader(bytes);
  const links = new ByteReader(inflate(blocks.raw(blocks.varint())));
  const groundAreas = decodeColumn(bytes.subarray(blocks.at)).column as NumberColumn;
  const parents = new Uint32Array(groundAreas.length);
  const areas = new Uint16Array(groundAreas.length);
  for (let feature = 0; feature < parents.length; feature++) {
    areas[feature] = FOREVER - links.varint();
    parents[feature] = areas[feature] === FOREVER ? feature : feature + links.signed();
  }
  return { parents, areas, groundAreas };
}

/** `sizes` has the size of each section. The tree is section 0, and the fields follow. */
export function sectionRange(sizes: readonly number[], section: number): ByteRange {
  return { offset: sizes.slice(0, section).reduce((sum, size) => sum + size, HEADER.length), length: sizes[section] };
}
