/*
 * An overview:  "PXQO" u32 format | section crc32 | section crc32 | ...
 * The manifest lists the sections, so a reader needs no directory.
 */
import { CHECKSUM_BYTES, checksumOf, type Section } from '../../core/format/section.ts';
import { ROOT } from '../../core/geo/tile.ts';
import { segmentPrefix } from '../../dataset/layout/keys.ts';
import { blobHeader, type Overview, type Segment } from '../../dataset/layout/manifest.ts';
import type { TreeNode } from '../../dataset/layout/shard.ts';

/** Format 2 did not change overviews. */
export const OVERVIEW_HEADER = blobHeader('PXQO', 1);

export const overviewKey = (name: string, segment: string): string => `${segmentPrefix(name, segment)}overview.pq`;

export function encodeOverview(sections: readonly Section[]): { bytes: Uint8Array; overview: Overview } {
  const bytes = Buffer.concat([OVERVIEW_HEADER, ...sections.flatMap(({ bytes }) => [bytes, checksumOf(bytes)])]);
  return {
    bytes,
    overview: {
      bytes: bytes.length,
      sections: sections.map(({ kind, field, bytes }) => [kind, field, bytes.length + CHECKSUM_BYTES]),
    },
  };
}

/** Describes the overview as a node at the root, so that it is read like a page. Deletions bring their own. */
export function overviewNode(name: string, segment: Pick<Segment, 'id' | 'overview' | 'deletions'>): TreeNode {
  const { id, overview } = segment.deletions ?? segment;
  let end = OVERVIEW_HEADER.length;
  const sections = overview.sections.map(([kind, field, length]) => {
    end += length;
    return { kind, field, offset: end - length, length };
  });
  return { tile: ROOT, key: overviewKey(name, id), vertices: 0, sections };
}
