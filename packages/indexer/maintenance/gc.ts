import { DamagedIndexError, UserError } from '../../core/validation/errors.ts';
import { readHead } from '../../dataset/layout/head.ts';
import { checkDatasetName, INDEX, isDatasetName, jobsPrefix, segmentsPrefix } from '../../dataset/layout/keys.ts';
import { foldersOf } from '../../dataset/layout/manifest.ts';
import { bytesOf, listFolders } from '../../store/listing.ts';
import type { ListedObject, Store } from '../../store/store.ts';
import { ROLLBACK_JOB } from '../uploads/keys.ts';
import { lineage, readVersions, type VersionFile, versionOf } from '../versions/history.ts';

const HOUR_MS = 3_600_000;

export interface GarbageOptions {
  /** All datasets, unless some are named. */
  names?: readonly string[];
  /** How long a version is kept after another has taken its place. Seven days by default. */
  graceMs?: number;
  /** A job that has written nothing for this long is dead. A day by default. */
  jobTimeoutMs?: number;
  /** Count, and delete nothing. */
  dryRun?: boolean;
}

export interface GarbageReport {
  /** The numbers of version files, segments and dead jobs deleted, and their total objects and bytes. */
  versions: number;
  segments: number;
  jobs: number;
  objects: number;
  bytes: number;
  /** Datasets that were left alone because a manifest could not be read. */
  unreadable: { name: string; cause: string }[];
}

interface Collection {
  store: Store;
  name: string;
  /** Whether something that happened at that time is past the grace period. */
  isOld(time: Date): boolean;
  deadBefore: Date;
  discard(kind: 'versions' | 'segments' | 'jobs', groups: ListedObject[][]): Promise<void>;
}

/**
 * Deletes what no kept version and no running job needs. It takes no lock. The order of its reads makes it safe beside
 * jobs and other collections. A job writes under jobs/ before it reads the head or writes a segment, and clears those
 * files only after it has published. So gc lists the candidates first, then the jobs, then the versions: a candidate
 * that belongs to neither can never be published.
 */
export async function collectGarbage(store: Store, options: GarbageOptions = {}): Promise<GarbageReport> {
  const { graceMs = 7 * 24 * HOUR_MS, jobTimeoutMs = 24 * HOUR_MS, dryRun = false } = options;
  if (!(graceMs >= 0 && jobTimeoutMs >= 0)) throw new UserError('graceMs and jobTimeoutMs must be 0 or more.');
  options.names?.forEach(checkDatasetName);
  const now = Date.now();
  const deadBefore = new Date(now - jobTimeoutMs);
  const isOld = (time: Date) => graceMs === 0 || time.getTime() < now - graceMs;
  const report: GarbageReport = { versions: 0, segments: 0, jobs: 0, objects: 0, bytes: 0, unreadable: [] };
  const discard: Collection['discard'] = async (kind, groups) => {
    const objects = groups.flat();
    if (!dryRun) await store.delete(objects.map(({ key }) => key));
    report[kind] += groups.length;
    report.objects += objects.length;
    report.bytes += bytesOf(objects);
  };

  for (const name of options.names ?? (await namesWithFiles(store))) {
    const collection = { store, name, isOld, deadBefore, discard };
    try {
      // Jobs go first, so that one which was only suspended fails when it resumes and cannot publish deleted segments.
      await discard('jobs', (await readJobs(collection)).dead);
      await deleteSegments(collection, await deleteVersions(collection));
    } catch (error) {
      if (!(error instanceof DamagedIndexError || error instanceof UserError)) throw error;
      report.unreadable.push({ name, cause: error.message });
    }
  }
  if (!dryRun) await store.sweep?.(deadBefore);
  return report;
}

async function namesWithFiles(store: Store): Promise<string[]> {
  const prefixes = [`${INDEX}versions/`, `${INDEX}segments/`, 'jobs/'];
  const folders = await Promise.all(prefixes.map((prefix) => listFolders(store, prefix)));
  return [...new Set(folders.flatMap((names) => [...names.keys()]))].filter(isDatasetName).sort();
}

async function readJobs({ store, name, deadBefore }: Collection) {
  const running: string[] = [];
  const dead: ListedObject[][] = [];
  /** When the oldest running job began, by the store's clock. */
  let since = Number.POSITIVE_INFINITY;
  for (const [job, files] of await listFolders(store, jobsPrefix(name))) {
    if (files.every(({ modified }) => modified < deadBefore)) dead.push(files);
    else {
      running.push(job);
      for (const { modified } of files) since = Math.min(since, modified.getTime());
    }
  }
  return { running, dead, since };
}

async function deleteVersions(collection: Collection) {
  const { store, name, isOld } = collection;
  const candidates = await readVersions(store, name);
  // A job that starts too late to be seen below reads this head or a later one.
  const earlierHead = await readHead(store, name);
  const { running, since } = await readJobs(collection);
  const head = await readHead(store, name);
  const versions = await readVersions(store, name, { known: candidates });
  const line = head ? lineage(versionOf(head.manifest), versions) : [];

  const writtenAt = (index: number) => versions.get(line[index]?.version)?.file.modified.getTime();
  const kept = line.findLastIndex(
    ({ version }, index) =>
      index === 0 ||
      version === earlierHead?.manifest.version ||
      !isOld(new Date(line[index - 1].published)) ||
      // A version's file is written before it becomes the head, so only the second later file proves it was replaced.
      (running.length > 0 && (writtenAt(index - 2) ?? since) >= since),
  );
  const position = new Map(line.map(({ version }, index) => [version, index]));
  const expired = [...candidates.values()].filter(({ version, job, file }) => {
    const index = position.get(version);
    return index === undefined ? !running.includes(job) && isOld(file.modified) : index > kept;
  });
  const files = expired.map(({ file }) => [file]);
  await collection.discard('versions', files);
  return { versions, expired: new Set(expired) };
}

async function deleteSegments(
  collection: Collection,
  { versions, expired }: { versions: Map<string, VersionFile>; expired: Set<VersionFile> },
): Promise<void> {
  const { store, name, isOld } = collection;
  const candidates = await listFolders(store, segmentsPrefix(name));
  const jobs: string[] = [];
  const needed = new Set<string>();
  // The second pass catches a rollback that read its version just before another gc deleted the file.
  for (let look = 0; look < 2; look++) {
    jobs.push(...(await readJobs(collection)).running);
    for (const version of (await readVersions(store, name, { known: versions })).values()) {
      if (!expired.has(version)) for (const id of version.segments) needed.add(id);
    }
  }
  // A rollback may be about to bring back any version.
  if (jobs.some((job) => job.startsWith(ROLLBACK_JOB))) return;
  for (const id of (await readHead(store, name))?.manifest.segments.flatMap(foldersOf) ?? []) needed.add(id);

  for (const id of candidates.keys())
    if (needed.has(id) || jobs.some((job) => id.startsWith(job))) candidates.delete(id);
  const unused = [...candidates.values()].filter((blobs) => blobs.every(({ modified }) => isOld(modified)));
  await collection.discard('segments', unused);
}
