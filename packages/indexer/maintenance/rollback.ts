import { randomBytes } from 'node:crypto';
import { UnknownDatasetError, UserError } from '../../core/validation/errors.ts';
import { readHeadToReplace } from '../../dataset/layout/head.ts';
import { checkDatasetName, headKey, jobPrefix, jobsPrefix } from '../../dataset/layout/keys.ts';
import { encodeManifest, type Manifest } from '../../dataset/layout/manifest.ts';
import { listFolders } from '../../store/listing.ts';
import { ConflictError, type Store } from '../../store/store.ts';
import { ROLLBACK_JOB } from '../uploads/keys.ts';
import { lineage, readVersion, readVersions, type Version, versionOf } from '../versions/history.ts';
import { publish } from '../versions/publish.ts';

export interface Rollback {
  /** The new head. It has a version of its own, so that every cache sees a change. */
  manifest: Manifest;
  /** The version whose contents it has. */
  restored: string;
}

/** The versions that gc has kept, the one being served first. */
export async function listVersions(store: Store, name: string): Promise<Omit<Version, 'segments'>[]> {
  const { line } = await readLineage(store, name);
  return line.map(({ version, previous, published, job, action, features }) => ({
    version,
    previous,
    published,
    job,
    action,
    features,
  }));
}

/**
 * Serves an earlier version again: the one named, or else the one before the last change to the data. If the head is
 * damaged, the default is the version that it held, so nothing is lost.
 */
export async function rollback(store: Store, name: string, version?: string): Promise<Rollback> {
  const { line, damaged } = await readLineage(store, name);
  const restored = version ?? (damaged ? line[0].version : beforeLastChange(name, line));
  const gone = new UserError(
    `${name} has no version ${JSON.stringify(restored)}. "pixelquad rollback ${name} --list" shows those that are kept.`,
  );
  if (!line.some((kept) => kept.version === restored)) throw gone;
  if (damaged) {
    const manifest = await mendHead(store, name, line[0].version, damaged);
    if (restored === manifest.version) return { manifest, restored };
  }

  const job = ROLLBACK_JOB + randomBytes(6).toString('hex');
  // While this marker exists, gc deletes no segment.
  const marker = `${jobPrefix(name, job)}rollback`;
  await store.put(marker, Buffer.from(restored));
  try {
    const earlier = await readVersion(store, name, restored);
    if (!earlier) throw gone;
    const manifest = await publish(store, name, (head) => {
      return head?.version === line[0].version
        ? { ...earlier, job, action: 'rollback', removed: undefined }
        : undefined;
    });
    if (!manifest) throw changedMeanwhile(name);
    return { manifest, restored };
  } finally {
    await store.delete([marker]);
  }
}

/** The versions that were served, newest first. `damaged` is the etag of the head if that cannot be read. */
async function readLineage(store: Store, name: string): Promise<{ line: Version[]; damaged?: string }> {
  checkDatasetName(name);
  const head = await readHeadToReplace(store, name, true);
  if (!head) throw new UnknownDatasetError(`There is no data set ${name}. "pixelquad list" shows those there are.`);
  const versions = await readVersions(store, name, { skipsDamage: true });
  if (head.manifest) return { line: lineage(versionOf(head.manifest), versions) };
  return { line: lineage(await lastServed(store, name, versions), versions), damaged: head.etag };
}

/** The version that a damaged head was a copy of: the one that its bytes still name, or else the newest. */
async function lastServed(store: Store, name: string, versions: ReadonlyMap<string, Version>): Promise<Version> {
  const text = new TextDecoder().decode((await store.get(headKey(name)))?.bytes);
  // A job that died while publishing leaves a version that never was the head, and leaves its own files too.
  const jobs = await listFolders(store, jobsPrefix(name));
  const all = [...versions.values()].sort(
    (a, b) => b.published.localeCompare(a.published) || sequenceOf(b) - sequenceOf(a),
  );
  const found =
    all.find(({ version }) => text.includes(`"version":"${version}"`)) ??
    all.find(({ job }) => !jobs.has(job)) ??
    all[0];
  if (!found) throw new UserError(`The head of ${name} is damaged, and no version of it is kept. Index it again.`);
  return found;
}

const sequenceOf = ({ version }: Version): number => Number.parseInt(version, 10);

/** Copies a version's manifest over a damaged head. */
async function mendHead(store: Store, name: string, version: string, etag: string): Promise<Manifest> {
  const manifest = await readVersion(store, name, version);
  try {
    if (manifest) await store.put(headKey(name), encodeManifest(manifest), { ifMatch: etag });
    if (manifest) return manifest;
  } catch (error) {
    if (!(error instanceof ConflictError)) throw error;
  }
  throw changedMeanwhile(name);
}

const changedMeanwhile = (name: string): UserError =>
  new UserError(`${name} changed meanwhile. Look at "pixelquad info ${name}", then try again.`);

/** Skips compactions, which change no data. A rollback counts as the version it restored, so a second one goes further back. */
function beforeLastChange(name: string, line: readonly Version[]): string {
  let restoring: string | undefined;
  for (const [index, { action, segments }] of line.entries()) {
    if (restoring !== undefined && segments.join() !== restoring) continue;
    restoring = action === 'rollback' ? segments.join() : undefined;
    if (action !== 'compact' && action !== 'rollback' && line[index + 1]) return line[index + 1].version;
  }
  throw new UserError(`${name} has no earlier version: there was none, or gc has taken it. Index the old files again.`);
}
