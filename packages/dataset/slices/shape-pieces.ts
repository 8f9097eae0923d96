// A piece of lines and polygons is the sections of a leaf, each after its kind, field and length.
import type { Contents } from '../../core/features/contents.ts';
import { decodeLeaf, encodeLeaf } from '../../core/format/leaf.ts';
import { type Section, SectionKind } from '../../core/format/section.ts';
import type { Tile } from '../../core/geo/tile.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';

/** The positions of the columns that hold each row's step and combination. They follow that of the feature numbers. */
export const groupColumns = (fields: readonly unknown[]): [number, number] => [fields.length + 1, fields.length + 2];

export function encodeShapes(contents: Contents, page: Tile): Uint8Array {
  const out = new ByteWriter();
  for (const { kind, field, bytes } of encodeLeaf(contents, page)) {
    for (const value of [kind, field, bytes.length]) out.varint(value);
    out.raw(bytes);
  }
  return out.finish();
}

/** Decodes what a tile at or below the page needs. Without `columns` it decodes them all. */
export function decodeShapes(bytes: Uint8Array, page: Tile, tile: Tile, columns?: readonly number[]): Contents {
  const sections: Section[] = [];
  for (const reader = new ByteReader(bytes); !reader.done; ) {
    const section = { kind: reader.varint(), field: reader.varint(), bytes: reader.raw(reader.varint()) };
    if (section.kind !== SectionKind.column || (columns?.includes(section.field) ?? true)) sections.push(section);
  }
  return decodeLeaf(sections, page, tile);
}
