import { DamagedIndexError } from '../../core/validation/errors.ts';
import { isVersion, versionKey, versionsPrefix } from '../../dataset/layout/keys.ts';
import { decodeManifest, foldersOf, type Manifest } from '../../dataset/layout/manifest.ts';
import { listAll } from '../../store/listing.ts';
import { inParallel } from '../../store/parallel.ts';
import type { ListedObject, Store } from '../../store/store.ts';

export interface Version extends Pick<Manifest, 'version' | 'previous' | 'published' | 'job' | 'action' | 'features'> {
  /** The ids of the folders of its segments. */
  segments: string[];
}

export interface VersionFile extends Version {
  file: ListedObject;
}

export function versionOf({ version, previous, published, job, action, features, segments }: Manifest): Version {
  return { version, previous, published, job, action, features, segments: segments.flatMap(foldersOf) };
}

export async function readVersion(store: Store, name: string, version: string): Promise<Manifest | undefined> {
  const stored = await store.get(versionKey(name, version));
  return stored && decodeManifest(stored.bytes, versionKey(name, version));
}

/** Every version file, whether or not it ever became the head. Those in `known` are not read again. */
export async function readVersions(
  store: Store,
  name: string,
  { known, skipsDamage }: { known?: Map<string, VersionFile>; skipsDamage?: boolean } = {},
) {
  const onError = (error: unknown): undefined => {
    if (!(skipsDamage && error instanceof DamagedIndexError)) throw error;
  };
  const prefix = versionsPrefix(name);
  const versions = new Map<string, VersionFile>();
  await inParallel(await listAll(store, prefix), async (file) => {
    const version = file.key.slice(prefix.length, -'.json'.length);
    if (!file.key.endsWith('.json') || !isVersion(version)) return;
    const manifest = known?.has(version) ? undefined : await readVersion(store, name, version).catch(onError);
    const found = manifest ? { ...versionOf(manifest), file } : known?.get(version);
    if (found) versions.set(version, found);
  });
  return versions;
}

/** The versions that were served, newest first, back to the oldest whose file is kept. */
export function lineage(head: Version, versions: ReadonlyMap<string, Version>): Version[] {
  const line = [head];
  for (let older = versions.get(head.previous ?? ''); older && line.length <= versions.size; ) {
    line.push(older);
    older = versions.get(older.previous ?? '');
  }
  return line;
}
