import type { Store } from '../../store/store.ts';
import { shardKey } from './keys.ts';
import type { Shard } from './manifest.ts';
import { type Directory, decodeDirectory, directoryRange } from './shard.ts';

/** A store and the name of a dataset in it. */
export interface Site {
  store: Store;
  name: string;
}

/** Reads a shard's directory with no cache. The segment need not be published. */
export async function readDirectory({ store, name }: Site, segment: { id: string }, shard: Shard): Promise<Directory> {
  const key = shardKey(name, segment.id, shard.prefix);
  return decodeDirectory(await store.read(key, directoryRange(shard)), key);
}
