/*
 * A shard:   "PXQS" u32 format | page | page | ... | directory
 * A page:    section crc32 | section crc32 | ...
 * Directory: nodes, then for each, in quadkey order as the pages are:
 *            z, x, y, vertices, sections, and for each section its kind, field and bytes. All varints; then crc32.
 */

import {
  CHECKSUM_BYTES,
  checked,
  checksumOf,
  type Section,
  type SectionId,
  SectionKind,
} from '../../core/format/section.ts';
import { quadkeyOf, type Tile } from '../../core/geo/tile.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import type { ByteRange } from '../../store/store.ts';
import { blobHeader, type Shard } from './manifest.ts';

export const SHARD_MAGIC = 'PXQS';
const SHARD_HEADER: Uint8Array = blobHeader(SHARD_MAGIC);

/** Where a section lies in its shard, with its checksum. */
export interface SectionPlace extends SectionId, ByteRange {
  /** Where its patch or replacement lies in the node's overlay. */
  correction?: SectionPlace;
}

/** A node of a segment's tree. */
export interface TreeNode {
  tile: Tile;
  /** The key of its shard. */
  key: string;
  /** Of its geometry; 0 when it has none. */
  vertices: number;
  sections: SectionPlace[];
  /** The node of the same tile in the segment's overlay of deletions. */
  overlay?: TreeNode;
}

/** A pixel page serves its own tile. */
export const hasPlanes = (node: TreeNode): boolean => node.sections[0].kind !== SectionKind.geometry;
/** A node with geometry has no children, and serves every tile below it. It may have planes as well. */
export const hasGeometry = (node: TreeNode): boolean => node.sections.some(({ kind }) => kind === SectionKind.geometry);

/** The one range that holds these sections, which are in order. */
export function spanOf(sections: readonly ByteRange[]): ByteRange {
  const last = sections[sections.length - 1];
  return { offset: sections[0].offset, length: last.offset + last.length - sections[0].offset };
}

/** Splits sections, which are in order, wherever more than `maxGap` bytes lie between two. Each group is one range read. */
export function groupByGap<T extends ByteRange>(sections: readonly T[], maxGap: number): T[][] {
  const groups: T[][] = [];
  let end = -Infinity;
  for (const section of sections) {
    if (section.offset - end > maxGap || groups.length === 0) groups.push([]);
    groups[groups.length - 1].push(section);
    end = section.offset + section.length;
  }
  return groups;
}

/** Checks the listed sections of a node, out of bytes of its shard that begin at `offset`. */
export function takeSections(
  node: TreeNode,
  places: readonly SectionPlace[],
  bytes: Uint8Array,
  offset: number,
): Section[] {
  const where = (): string => `The page of tile ${node.tile.z}/${node.tile.x}/${node.tile.y} in ${node.key}`;
  const sound = soundSections.get(bytes) ?? new Map<number, Uint8Array>();
  soundSections.set(bytes, sound);
  return places.map(({ kind, field, offset: at, length }) => {
    const section = sound.get(at) ?? checked(bytes.subarray(at - offset, at - offset + length), where);
    sound.set(at, section);
    return { kind, field, bytes: section };
  });
}

/** The sections of each read that have passed their check, by offset. A cached leaf serves many tiles, and is checked once. */
const soundSections = new WeakMap<Uint8Array, Map<number, Uint8Array>>();

/** Takes pages in quadkey order. */
export class ShardWriter {
  private readonly parts: Uint8Array[] = [SHARD_HEADER];
  private readonly entries = new ByteWriter();
  private nodes = 0;

  get isEmpty(): boolean {
    return this.nodes === 0;
  }

  add({ z, x, y }: Tile, vertices: number, sections: readonly Section[]): void {
    this.nodes++;
    for (const value of [z, x, y, vertices, sections.length]) this.entries.varint(value);
    for (const { kind, field, bytes } of sections) {
      for (const value of [kind, field, bytes.length + CHECKSUM_BYTES]) this.entries.varint(value);
      this.parts.push(bytes, checksumOf(bytes));
    }
  }

  finish(prefix: string): { parts: Uint8Array[]; shard: Shard } {
    const directory = new ByteWriter();
    directory.varint(this.nodes);
    directory.raw(this.entries.finish());
    directory.raw(checksumOf(directory.finish()));
    const parts = [...this.parts, directory.finish()];
    const bytes = parts.reduce((sum, part) => sum + part.length, 0);
    return { parts, shard: { prefix, bytes, directory: directory.length } };
  }
}

/** A shard's nodes by quadkey, in the order of their pages. */
export type Directory = Map<string, TreeNode>;

export function directoryRange({ bytes, directory }: Shard): ByteRange {
  return { offset: bytes - directory, length: directory };
}

export function decodeDirectory(stored: Uint8Array, key: string): Directory {
  const reader = new ByteReader(checked(stored, () => `The directory of ${key}`));
  const directory: Directory = new Map();
  for (let nodes = reader.varint(), offset = SHARD_HEADER.length; nodes > 0; nodes--) {
    const tile = { z: reader.varint(), x: reader.varint(), y: reader.varint() };
    const node: TreeNode = { tile, key, vertices: reader.varint(), sections: [] };
    for (let count = reader.varint(); count > 0; count--) {
      const place = { kind: reader.varint(), field: reader.varint(), offset, length: reader.varint() };
      node.sections.push(place);
      offset += place.length;
    }
    directory.set(quadkeyOf(tile), node);
  }
  return directory;
}
