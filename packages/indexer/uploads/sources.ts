import { createHash } from 'node:crypto';
import type { SourceFile } from '../../dataset/layout/manifest.ts';
import { listAll } from '../../store/listing.ts';
import type { ListedObject, Store } from '../../store/store.ts';
import { sourcesPrefix } from './keys.ts';

/** What systems and tools leave beside the data: `.DS_Store`, `_SUCCESS`, `_temporary/`, `__MACOSX/`. */
const HIDDEN = /(?:^|\/)[._]/;

/** A Delta Lake table's log is hidden by its name, but says which of the table's files are live. */
export const isDeltaLog = (key: string): boolean => /\/_delta_log\/\d[^/]*\.(?:json|parquet)$/.test(key);

/** The uploaded files of a dataset, its options among them. */
export async function listSources(store: Store, name: string): Promise<ListedObject[]> {
  const prefix = sourcesPrefix(name);
  return (await listAll(store, prefix)).filter(({ key }) => isDeltaLog(key) || !HIDDEN.test(key.slice(prefix.length)));
}

/** The fingerprint changes with any upload or deletion, so a user can retry by uploading the same bytes again. */
export function fingerprint(sources: readonly ListedObject[]): string {
  const files = sources.map(({ key, etag, modified }) => [key, etag, modified]);
  return createHash('sha256').update(JSON.stringify(files)).digest('hex').slice(0, 32);
}

/** Whether each of `files` is in the listing, unchanged. */
export function containsAll(listing: readonly SourceFile[], files: readonly SourceFile[]): boolean {
  const etags = new Map(listing.map(({ key, etag }) => [key, etag]));
  return files.every(({ key, etag }) => etags.get(key) === etag);
}
