import { randomBytes } from 'node:crypto';
import { UnknownDatasetError, UserError } from '../../core/validation/errors.ts';
import { readHead } from '../../dataset/layout/head.ts';
import { checkDatasetName, jobPrefix } from '../../dataset/layout/keys.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { Store } from '../../store/store.ts';
import { ROLLBACK_JOB } from '../uploads/keys.ts';
import { lineage, readVersion, readVersions, type Version } from '../versions/history.ts';
import { publish } from '../versions/publish.ts';

export interface Rollback {
  /** The new head. It has a version of its own, so that every cache sees a change. */
  manifest: Manifest;
  /** The version whose contents it has. */
  restored: string;
}

/** The versions that gc has kept, the one being served first. */
export async function listVersions(store: Store, name: string): Promise<Omit<Version, 'segments'>[]> {
  return (await readLineage(store, name)).map(({ segments: _, ...version }) => version);
}

/** Serves an earlier version again: the one named, or else the one before the last change to the data. */
export async function rollback(store: Store, name: string, version?: string): Promise<Rollback> {
  const line = await readLineage(store, name);
  const restored = version ?? beforeLastChange(name, line);
  const gone = new UserError(
    `${name} has no version ${JSON.stringify(restored)}. "pixelquad rollback ${name} --list" shows those that are kept.`,
  );
  if (!line.some((kept) => kept.version === restored)) throw gone;

  const job = ROLLBACK_JOB + randomBytes(6).toString('hex');
  // While this marker exists, gc deletes no segment.
  const marker = `${jobPrefix(name, job)}rollback`;
  await store.put(marker, Buffer.from(restored));
  try {
    const earlier = await readVersion(store, name, restored);
    if (!earlier) throw gone;
    const manifest = await publish(store, name, (head) => {
      return head?.version === line[0].version ? { ...earlier, job, action: 'rollback' } : undefined;
    });
    if (!manifest) throw new UserError(`${name} changed meanwhile. Look at "pixelquad info ${name}", then try again.`);
    return { manifest, restored };
  } finally {
    await store.delete([marker]);
  }
}

async function readLineage(store: Store, name: string): Promise<Version[]> {
  checkDatasetName(name);
  const head = await readHead(store, name);
  if (!head) throw new UnknownDatasetError(`There is no data set ${name}. "pixelquad list" shows those there are.`);
  return lineage(head.manifest, await readVersions(store, name));
}

/** Skips compactions, which change no data. A rollback counts as the version it restored, so a second one goes further back. */
function beforeLastChange(name: string, line: readonly Version[]): string {
  let restoring: string | undefined;
  for (const [index, { action, segments }] of line.entries()) {
    if (restoring !== undefined && segments.join() !== restoring) continue;
    restoring = action === 'rollback' ? segments.join() : undefined;
    if ((action === 'index' || action === 'append') && line[index + 1]) return line[index + 1].version;
  }
  throw new UserError(`${name} has no earlier version: there was none, or gc has taken it. Index the old files again.`);
}
