import { UnknownDatasetError } from '../../core/validation/errors.ts';
import { checkDatasetName, headKey, jobsPrefix, segmentsPrefix, versionsPrefix } from '../../dataset/layout/keys.ts';
import { bytesOf, listAll } from '../../store/listing.ts';
import type { Store } from '../../store/store.ts';
import { sourcesPrefix, statusKey } from '../uploads/keys.ts';
import { fingerprint, listSources } from '../uploads/sources.ts';
import { writeStatus } from '../uploads/status.ts';

export interface Removal {
  objects: number;
  bytes: number;
  /** Uploaded files that are still there. Any change to them indexes the dataset again. */
  sourcesKept: number;
}

/** Deletes every version of a dataset at once and ends its jobs. Uploaded files stay unless `sources` is set. */
export async function remove(store: Store, name: string, options: { sources?: boolean } = {}): Promise<Removal> {
  checkDatasetName(name);
  const sources = await listSources(store, name);
  const hadStatus = (await store.get(statusKey(name))) !== undefined;
  // This status stops a run in the cloud, and keeps a late event from bringing the dataset back.
  if (sources.length > 0) await writeStatus(store, name, { state: 'removed', sources: fingerprint(sources) });

  const prefixes = [jobsPrefix(name), headKey(name), versionsPrefix(name), segmentsPrefix(name)];
  const removal = { objects: 0, bytes: 0, sourcesKept: options.sources ? 0 : sources.length };
  for (const prefix of options.sources ? [...prefixes, sourcesPrefix(name)] : prefixes) {
    const objects = await listAll(store, prefix);
    await store.delete(objects.map(({ key }) => key));
    removal.objects += objects.length;
    removal.bytes += bytesOf(objects);
  }
  // A job that was in the act of publishing may have put back a head, whose segments are now gone.
  await store.delete([headKey(name)]);

  if (removal.sourcesKept === 0) await store.delete([statusKey(name)]);
  if (removal.objects === 0 && sources.length === 0 && !hadStatus) {
    throw new UnknownDatasetError(`There is no data set ${name}. "pixelquad list" shows those there are.`);
  }
  return removal;
}
