import { shardKey } from '../../dataset/layout/keys.ts';
import type { Shard } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import type { Grower } from './grow.ts';

/** A segment's pages, published or not. */
export interface Tree {
  id: string;
  shards: Shard[];
  /** Its leaves may be too large, so it must be merged before it is served. */
  isIntermediate?: boolean;
}

/** What a task wrote of a tree. */
export interface GrownTree extends Tree {
  /** Nodes that are left for another round to split. */
  unfinished: number;
}

export const treeBytes = ({ shards }: Tree): number => shards.reduce((sum, shard) => sum + shard.bytes, 0);

export async function saveShard(
  { store, name }: Site,
  id: string,
  prefix: string,
  grower: Pick<Grower, 'writer' | 'unfinished'>,
): Promise<GrownTree> {
  const { writer, unfinished } = grower;
  if (writer.isEmpty) return { id, shards: [], unfinished };
  const { parts, shard } = writer.finish(prefix);
  await store.put(shardKey(name, id, prefix), parts);
  return { id, shards: [shard], unfinished };
}

/** One tree out of the shards that several tasks wrote. */
export function joinShards(parts: readonly GrownTree[]): GrownTree {
  return {
    id: parts[0].id,
    shards: parts.flatMap((part) => part.shards).sort((a, b) => (a.prefix < b.prefix ? -1 : 1)),
    unfinished: parts.reduce((sum, part) => sum + part.unfinished, 0),
  };
}
