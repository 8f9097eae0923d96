/*
 * An overlay of deletions is a set of shards like those of its segment, with a node for each node that it changes. In
 * place of a field, a patch or a replacement gives the position of the section that it corrects within that node.
 */
import type { Section } from '../../core/format/section.ts';
import type { ByteRange } from '../../store/store.ts';
import type { Segment, Shard } from './manifest.ts';
import { type Directory, type SectionPlace, spanOf, type TreeNode, takeSections } from './shard.ts';

/** An empty replacement removes the section. */
export const OverlayKind = { patch: 32, replacement: 33 } as const;

/** The overlay's shard for one of the segment's, if it has one. */
export function overlayShardOf({ deletions }: Pick<Segment, 'deletions'>, shard: Shard): Shard | undefined {
  return deletions?.shards.find(({ prefix }) => prefix === shard.prefix);
}

/** A copy of a directory, with its nodes and sections linked to their corrections. */
export function withOverlay(directory: Directory, overlays: Directory): Directory {
  const linked = new Map(directory);
  for (const [quadkey, overlay] of overlays) {
    const node = directory.get(quadkey) as TreeNode;
    const sections = [...node.sections];
    for (const correction of overlay.sections) {
      if (correction.kind >= OverlayKind.patch)
        sections[correction.field] = { ...sections[correction.field], correction };
    }
    linked.set(quadkey, { ...node, sections, overlay });
  }
  return linked;
}

/** Reads a range and passes it to `check`, which throws if the bytes are damaged. */
export type CheckedRead = <T>(key: string, range: ByteRange, check: (bytes: Uint8Array) => T) => Promise<T>;

/** Reads sections of a node with one range read, and their corrections with one more. */
export async function readSections(
  node: TreeNode,
  places: readonly SectionPlace[],
  read: CheckedRead,
): Promise<Section[]> {
  const take = (source: TreeNode, chosen: readonly SectionPlace[]): Promise<Section[]> | Section[] => {
    if (chosen.length === 0) return [];
    const range = spanOf(chosen);
    return read(source.key, range, (bytes) => takeSections(source, chosen, bytes, range.offset));
  };
  if (!node.overlay) return take(node, places);
  const kept = places.filter(({ correction }) => correction?.kind !== OverlayKind.replacement);
  const corrections = places.flatMap(({ correction }) => correction ?? []);
  const [stored, corrected] = await Promise.all([take(node, kept), take(node.overlay, corrections)]);
  return places.flatMap((place): Section | Section[] => {
    const { kind, field, correction } = place;
    const patch = correction && corrected[corrections.indexOf(correction)].bytes;
    if (patch && correction.kind === OverlayKind.replacement)
      return patch.length > 0 ? { kind, field, bytes: patch } : [];
    return { ...stored[kept.indexOf(place)], patch };
  });
}
