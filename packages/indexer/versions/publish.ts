import { randomBytes } from 'node:crypto';
import { setTimeout } from 'node:timers/promises';
import { readHeadToReplace } from '../../dataset/layout/head.ts';
import { headKey, versionKey } from '../../dataset/layout/keys.ts';
import { encodeManifest, type Manifest } from '../../dataset/layout/manifest.ts';
import { ConflictError, type Store } from '../../store/store.ts';
import { readVersion } from './history.ts';
import { inlineDirectories } from './inline-directories.ts';

/** A manifest that has no version yet. */
export type UnpublishedManifest = Omit<Manifest, 'version' | 'previous' | 'published'>;

/**
 * Makes the next version from the latest, with one conditional write of the head. The loser of a race calls `change`
 * again on the winner's version. Resolves to undefined, with nothing written, when `change` does.
 */
export async function publish(
  store: Store,
  name: string,
  change: (head: Manifest | undefined) => UnpublishedManifest | undefined | Promise<UnpublishedManifest | undefined>,
  replacesDamage = false,
): Promise<Manifest | undefined> {
  for (let attempt = 1; ; attempt++) {
    const head = await readHeadToReplace(store, name, replacesDamage);
    const unpublished = await change(head?.manifest);
    if (!unpublished) return undefined;
    const previous = head?.manifest?.version ?? null;
    // The random part ensures that a dataset which is removed and made again never matches old cached tiles.
    const version = `${Number.parseInt(previous ?? '0', 10) + 1}-${randomBytes(4).toString('hex')}`;
    const manifest: Manifest = { ...unpublished, version, previous, published: new Date().toISOString() };
    const bytes = encodeManifest(manifest, await inlineDirectories(store, manifest, head?.directories));
    await store.put(versionKey(name, version), bytes);
    try {
      await store.put(headKey(name), bytes, head ? { ifMatch: head.etag } : { ifAbsent: true });
      return manifest;
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
    }
    // If the response to a write was lost, the store retries it, and the retry conflicts with the write itself.
    const landed = await findPublished(store, { name, job: unpublished.job, since: previous });
    if (landed?.version === version) return landed;
    await store.delete([versionKey(name, version)]);
    if (landed) return landed;
    await setTimeout(Math.random() * Math.min(20 * attempt, 500));
  }
}

/** The version that a job published, if it did, among those that came after `since`. */
export async function findPublished(
  store: Store,
  { name, job, since }: { name: string; job: string; since: string | null },
): Promise<Manifest | undefined> {
  let manifest = (await readHeadToReplace(store, name, true))?.manifest;
  while (manifest && manifest.version !== since) {
    if (manifest.job === job) return manifest;
    if (manifest.previous === null || manifest.previous === since) break;
    manifest = await readVersion(store, name, manifest.previous);
  }
  return undefined;
}
