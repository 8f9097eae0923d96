import { checked } from '../../core/format/section.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import { segmentPrefix } from '../../dataset/layout/keys.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { Store } from '../../store/store.ts';
import { blobsOf, checkHeader, isSourceFile, openBlob } from '../format/blob.ts';
import { decodeDirectory, type PageEntry } from '../format/directory.ts';
import { sectionRange } from '../format/members.ts';

/** Reads every byte of a segment's generalization, and returns the first problem of each blob that has one. */
export async function verifyGeneralization(store: Store, name: string, segment: Segment): Promise<string[]> {
  const problems: string[] = [];
  let pages: PageEntry[] = [];
  for (const [index, { file, bytes: size, sections = [] }] of (segment.generalisation
    ? blobsOf(segment)
    : []
  ).entries()) {
    const key = segmentPrefix(name, segment.id) + file;
    const bytes = (await store.get(key))?.bytes;
    try {
      if (!bytes) throw new DamagedIndexError(`${key} is missing`);
      if (bytes.length !== size) throw new DamagedIndexError(`${key} has ${bytes.length} bytes, not ${size}`);
      checkHeader(bytes, key);
      if (index === 0)
        pages = [...decodeDirectory(bytes, key).nodes.values()].flatMap((node) => [...node.pages, ...node.traced]);
      if (isSourceFile(file)) openBlob(bytes, key);
      const ranges = [
        ...pages.filter(({ blob }) => blob === index),
        ...sections.map((_, i) => sectionRange(sections, i)),
      ];
      for (const { offset, length } of ranges) {
        checked(bytes.subarray(offset, offset + length), () => `${key} at byte ${offset}`);
      }
    } catch (error) {
      problems.push((error as Error).message);
    }
  }
  return problems;
}
