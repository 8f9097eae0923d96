import { DamagedIndexError } from '../../core/validation/errors.ts';
import { checkDatasetName, isDatasetName } from '../../dataset/layout/keys.ts';
import { listFolders } from '../../store/listing.ts';
import type { Condition, Store } from '../../store/store.ts';
import { SOURCES, STATUS, statusKey } from './keys.ts';
import { fingerprint, listSources } from './sources.ts';

/** An uploaded file that is left out of the dataset. */
export interface SetAside {
  /** The path within the dataset's folder. The parts of a shapefile go by the name of its .shp. */
  file: string;
  cause: string;
  /** The fingerprint of the file and the options that failed. */
  sources: string;
  /** The file is a shapefile whose other parts may still arrive. */
  waiting?: true;
}

/** What became of a dataset's uploads. */
export interface Status {
  /** `queued` is never stored: it means that the files have changed since the stored outcome. */
  state: 'queued' | 'running' | 'waiting' | 'published' | 'failed' | 'removed';
  /** ISO 8601. */
  updated: string;
  /** The fingerprint of the files that this status describes. */
  sources: string;
  /** While running: the execution that owns the dataset, and its job. */
  runner?: string;
  job?: string;
  action?: 'index' | 'append' | 'delete' | 'compact';
  /** The version that was published. */
  version?: string;
  warnings?: string[];
  setAside?: SetAside[];
  /** Why it has failed or is waiting, or why the first bad file was set aside. */
  cause?: string;
  /** The files were not at fault, so the next event or the daily gc tries them again. */
  retry?: true;
}

export interface StoredStatus {
  status: Status;
  etag: string;
}

export async function getStatus(store: Store, name: string): Promise<StoredStatus | undefined> {
  const object = await store.get(statusKey(name));
  try {
    return object && { status: JSON.parse(new TextDecoder().decode(object.bytes)), etag: object.etag };
  } catch {
    throw new DamagedIndexError(`${statusKey(name)} is not JSON. Delete it`);
  }
}

export async function writeStatus(store: Store, name: string, status: Omit<Status, 'updated'>, condition?: Condition) {
  const text = JSON.stringify({ ...status, updated: new Date().toISOString() });
  await store.put(statusKey(name), Buffer.from(`${text}\n`), condition);
}

/** Returns undefined for a dataset without uploads, and `queued` when the stored status describes older files. */
export async function readStatus(store: Store, name: string): Promise<Status | undefined> {
  checkDatasetName(name);
  const files = await listSources(store, name);
  const status = (await getStatus(store, name))?.status;
  const sources = fingerprint(files);
  if (status ? status.state === 'running' || status.sources === sources : files.length === 0) return status;
  return { state: 'queued', updated: new Date().toISOString(), sources };
}

/** The datasets whose files have no final outcome yet. */
export async function unsettledNames(store: Store): Promise<string[]> {
  const folders = [...(await listFolders(store, SOURCES)).keys(), ...(await listFolders(store, STATUS)).keys()];
  const unsettled = [];
  for (const name of new Set(folders.map((folder) => folder.replace(/\.json$/, '')).filter(isDatasetName))) {
    const status = await readStatus(store, name);
    if (status?.state === 'queued' || status?.state === 'running' || status?.retry) unsettled.push(name);
  }
  return unsettled;
}

/** One line for the state, and one for each file that is set aside. */
export function describeStatus({ state, updated, action, version, cause, setAside = [] }: Status): string {
  if (state === 'queued') return 'queued: the uploaded files have changed, and no run has begun yet';
  const detail = (setAside.some((entry) => entry.cause === cause) ? undefined : cause) ?? version ?? action;
  return [
    `${state} ${state === 'running' ? 'since' : 'at'} ${updated}${detail ? `: ${detail}` : ''}`,
    ...setAside.map(({ file, cause }) => `set aside ${file}: ${cause}`),
  ].join('\n');
}
