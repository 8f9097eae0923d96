import { checked, checksumOf, deflate, inflate } from '../../core/format/section.ts';
import { segmentPrefix } from '../../dataset/layout/keys.ts';
import { revisionOf, type Segment } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import type { Summary } from './summary.ts';

export const summaryKey = (name: string, segment: Segment): string =>
  `${segmentPrefix(name, revisionOf(segment))}summary.pq`;

/** Stores the summary of a segment's features, from which the manifest is added up again after a removal. */
export async function saveSummary({ store, name }: Site, segment: Segment, summary: Summary): Promise<Segment> {
  const bytes = deflate(Buffer.from(JSON.stringify(summary)), { text: true });
  const stored = Buffer.concat([bytes, checksumOf(bytes)]);
  await store.put(summaryKey(name, segment), stored);
  return { ...segment, bytes: segment.bytes + stored.length, summary: stored.length };
}

/** The segment must have a summary. */
export async function loadSummary({ store, name }: Site, segment: Segment): Promise<Summary> {
  const key = summaryKey(name, segment);
  const stored = await store.read(key, { offset: 0, length: segment.summary ?? 0 });
  return JSON.parse(Buffer.from(inflate(checked(stored, () => key))).toString());
}
