import { DamagedIndexError } from '../../core/validation/errors.ts';
import type { Store } from '../../store/store.ts';
import { headKey } from './keys.ts';
import { decodeVersion, type StoredVersion } from './manifest.ts';

export interface Head extends StoredVersion {
  etag: string;
}

/** The latest version of a dataset, straight from the store. */
export async function readHead(store: Store, name: string): Promise<Head | undefined> {
  const stored = await store.get(headKey(name));
  return stored && { ...decodeVersion(stored.bytes, headKey(name)), etag: stored.etag };
}

/** The same, except that with `replacesDamage` a damaged head comes without its manifest: a full index does not need the old one. */
export async function readHeadToReplace(
  store: Store,
  name: string,
  replacesDamage: boolean,
): Promise<(Partial<Head> & { etag: string }) | undefined> {
  try {
    return await readHead(store, name);
  } catch (error) {
    if (!replacesDamage || !(error instanceof DamagedIndexError)) throw error;
    const stored = await store.get(headKey(name));
    return stored && { etag: stored.etag };
  }
}
