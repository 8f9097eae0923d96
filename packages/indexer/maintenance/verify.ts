import { DamagedIndexError } from '../../core/validation/errors.ts';
import { shardKey, versionKey } from '../../dataset/layout/keys.ts';
import { checkBlobHeader, type Manifest, revisionOf, type Segment, type Shard } from '../../dataset/layout/manifest.ts';
import { SHARD_MAGIC, takeSections } from '../../dataset/layout/shard.ts';
import { readDirectory, type Site } from '../../dataset/layout/site.ts';
import { Catalogue } from '../../dataset/read/catalogue.ts';
import { verifyGeneralization } from '../../generalize/build/verify.ts';
import { verifyOverview } from '../../stats/build/overview.ts';
import { overviewKey } from '../../stats/cells/overview.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import { archiveBlobs, verifyArchive } from '../changes/archive.ts';
import { keyHashesKey, readKeyHashes } from '../changes/key-hashes.ts';
import { verifySlices } from '../slices/verify.ts';
import { loadSummary, summaryKey } from '../summary/segment-summary.ts';

export interface Verification {
  name: string;
  /** Null when the head itself cannot be read. */
  version: string | null;
  blobs: number;
  pages: number;
  bytes: number;
  /** A message for each damaged blob. */
  problems: string[];
}

/** Reads every byte of the latest version of a dataset and checks it. */
export async function verify(store: Store, name: string): Promise<Verification> {
  const found: Verification = { name, version: null, blobs: 0, pages: 0, bytes: 0, problems: [] };
  const catalogue = new Catalogue(store);
  let manifest: Manifest;
  try {
    manifest = (await catalogue.open(name)).manifest;
  } catch (error) {
    if (!(error instanceof DamagedIndexError)) throw error;
    return { ...found, problems: [error.message] };
  }
  found.version = manifest.version;
  const note = (key: string) => (error: Error) => {
    found.problems.push(error.message.includes(key) ? error.message : `${key}: ${error.message}`);
  };
  await catalogue.open(name, manifest.version).catch(note(versionKey(name, manifest.version)));
  for (const segment of manifest.segments) {
    const check = (shard: Shard) =>
      verifyShard({ store, name }, segment, shard).catch(note(shardKey(name, segment.id, shard.prefix)));
    for (const pages of await inParallel(segment.shards, check, 4)) found.pages += pages ?? 0;
    const overlay = { id: revisionOf(segment), shards: segment.deletions?.shards ?? [] };
    await inParallel(overlay.shards, (shard) =>
      verifyShard({ store, name }, overlay, shard).catch(note(shardKey(name, overlay.id, shard.prefix))),
    );
    found.blobs += overlay.shards.length;
    await verifyOverview({ store, name }, segment).catch(note(overviewKey(name, overlay.id)));
    if (segment.summary) await loadSummary({ store, name }, segment).catch(note(summaryKey(name, segment)));
    for (const [i, bytes] of segment.keyHashes?.entries() ?? []) {
      const shard = segment.shards[i];
      await readKeyHashes({ store, name }, segment.id, shard, bytes).catch(note(keyHashesKey(name, segment.id, shard)));
      found.blobs++;
    }
    const archive = archiveBlobs(name, segment);
    await inParallel(archive, (blob) => verifyArchive(store, blob).catch(note(blob.key)), 4);
    found.blobs +=
      segment.shards.length + archive.length + (segment.summary ? 2 : 1) + (segment.generalisation?.blobs.length ?? 0);
    found.bytes += segment.bytes;
    const { id = '', shards = [] } = segment.slices ?? {};
    await inParallel(
      shards,
      (shard) =>
        verifySlices({ store, name }, id, shard).catch(note(shardKey(name, id, shard.prefix).slice(0, -'.pq'.length))),
      4,
    );
    for (const { blobs } of shards) found.blobs += 1 + blobs.length;
    if (segment.generalisation) found.problems.push(...(await verifyGeneralization(store, name, segment)));
  }
  return found;
}

async function verifyShard(site: Site, segment: Pick<Segment, 'id'>, shard: Shard): Promise<number> {
  const key = shardKey(site.name, segment.id, shard.prefix);
  const nodes = [...(await readDirectory(site, segment, shard)).values()];
  const bytes = await site.store.read(key, { offset: 0, length: shard.bytes - shard.directory });
  checkBlobHeader(bytes, SHARD_MAGIC, key);
  for (const node of nodes) takeSections(node, node.sections, bytes, 0);
  return nodes.length;
}
