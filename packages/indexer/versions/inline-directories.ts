import { shardKey } from '../../dataset/layout/keys.ts';
import { directoryName, type InlineDirectories, type Manifest } from '../../dataset/layout/manifest.ts';
import { directoryRange } from '../../dataset/layout/shard.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';

/**
 * Servers poll the head, and every version stores a copy, so the directories in it are limited to this many bytes.
 * A dataset of several segments is taking appends, and publishes far more versions.
 */
const MAX_BYTES = { oneSegment: 256 << 10, several: 32 << 10 };

/** The directories that a version carries: those of the lowest zooms that fit. `known` are those of the last version. */
export async function inlineDirectories(
  store: Store,
  { name, segments }: Pick<Manifest, 'name' | 'segments'>,
  known: InlineDirectories = {},
): Promise<InlineDirectories> {
  let left = segments.length === 1 ? MAX_BYTES.oneSegment : MAX_BYTES.several;
  const chosen = segments
    .flatMap((segment) => segment.shards.map((shard) => ({ segment, shard })))
    .sort((a, b) => a.shard.prefix.length - b.shard.prefix.length)
    .filter(({ shard }) => {
      left -= shard.directory;
      return left >= 0;
    });
  const entries = await inParallel(chosen, async ({ segment, shard }) => {
    const key = directoryName(segment.id, shard);
    if (known[key]) return [key, known[key]];
    const bytes = await store.read(shardKey(name, segment.id, shard.prefix), directoryRange(shard));
    return [key, Buffer.from(bytes).toString('base64')];
  });
  return Object.fromEntries(entries);
}
