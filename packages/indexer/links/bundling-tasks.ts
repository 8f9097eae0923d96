/*
 * A job that bundles first stores each link as its two ends. Four rounds of tasks then give the links their paths:
 *
 *   sample (a task for each group of chunks)  ->  plan (one)  ->  route (a task for each chunk)  ->  ink (one)
 */
import { deserialize, serialize } from 'node:v8';
import { deflateRawSync, inflateRawSync } from 'node:zlib';
import { PathKind } from '../../core/features/batch.ts';
import { type Column, concatColumns, type FieldSpec, gatherColumn } from '../../core/fields/columns.ts';
import { Float64List } from '../../core/memory/lists.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import { loadChunk } from '../../dataset/layout/chunk.ts';
import { type Bundling, bundledLink, planBundling } from '../../generalize/bundle/bundling.ts';
import { Ink } from '../../generalize/bundle/ink.ts';
import { hashOf, LinkSample, type SampledLink } from '../../generalize/bundle/sample.ts';
import type { Store } from '../../store/store.ts';
import type { ChunkWriter, WrittenChunks } from '../input/chunk-writer.ts';

/** What bundling saved: the pixels that the links touch at one zoom, as great circles and as bundles. */
export interface InkReport {
  zoom: number;
  before: number;
  after: number;
  /** A share of `before`. It is negative if the bundles take more ink. */
  saved: number;
}

export type BundlingTask =
  | { round: 'sample'; chunks: string[] }
  | { round: 'plan'; samples: number }
  | { round: 'route'; chunk: string }
  | { round: 'ink'; routes: number };

interface BundlingJob {
  store: Store;
  /** The key prefix of the job's temporary blobs. */
  scratch: string;
  fields: readonly FieldSpec[];
  /** Takes the bundled links. */
  writer: ChunkWriter;
}

const LINKS_PER_BATCH = 2048;
/** Tables of trips repeat their routes, so a task keeps the paths of this many. */
const MAX_KEPT_PATHS = 8192;

export async function runBundlingTask(job: BundlingJob, task: BundlingTask, index: number): Promise<unknown> {
  switch (task.round) {
    case 'sample':
      return sampleLinks(job, task.chunks, index);
    case 'plan':
      return findBundles(job, task.samples);
    case 'route':
      return routeLinks(job, task.chunk, index);
    case 'ink':
      return measureInk(job, task.routes);
  }
}

async function save({ store, scratch }: BundlingJob, name: string, value: unknown): Promise<void> {
  await store.put(scratch + name, deflateRawSync(serialize(value), { level: 1 }));
}

async function load<T>({ store, scratch }: BundlingJob, name: string): Promise<T> {
  const object = await store.get(scratch + name);
  if (!object) throw new DamagedIndexError(`${scratch}${name} is missing`);
  return deserialize(inflateRawSync(object.bytes));
}

/** A chunk's links. `endsOf` fills the same array each time. */
async function loadLinks({ store, fields }: BundlingJob, key: string) {
  const { length, columns } = await loadChunk(store, key);
  const endColumns = columns.slice(fields.length, fields.length + 4) as Float64Array[];
  const ends = new Float64Array(4);
  const endsOf = (link: number): Float64Array => {
    for (let i = 0; i < 4; i++) ends[i] = endColumns[i][link];
    return ends;
  };
  return { length, endsOf, columns: columns.toSpliced(fields.length, 4) };
}

async function sampleLinks(job: BundlingJob, chunks: readonly string[], index: number): Promise<void> {
  const sample = new LinkSample();
  for (const key of chunks) {
    const { length, endsOf } = await loadLinks(job, key);
    for (let link = 0; link < length; link++) sample.add(endsOf(link));
  }
  await save(job, `links-${index}`, sample.trim());
}

/** Returns the number of distinct links. */
async function findBundles(job: BundlingJob, samples: number): Promise<number> {
  const sample = new LinkSample();
  for (let index = 0; index < samples; index++) {
    for (const link of await load<SampledLink[]>(job, `links-${index}`)) sample.join(link);
  }
  const bundling = planBundling(sample.trim());
  await Promise.all([save(job, 'bundling', bundling), save(job, 'frame', bundling.frame)]);
  return sample.distinct();
}

async function routeLinks(job: BundlingJob, key: string, index: number): Promise<WrittenChunks> {
  const [bundling, links] = await Promise.all([load<Bundling>(job, 'bundling'), loadLinks(job, key)]);
  const ink = { before: new Ink(bundling.frame), after: new Ink(bundling.frame) };
  const kept = new Map<number, { ends: number[]; path: Float64Array }>();
  const pathOf = (ends: Float64Array): Float64Array => {
    const hash = hashOf(ends);
    const known = kept.get(hash);
    if (known?.ends.every((value, i) => value === ends[i])) return known.path;
    const path = bundledLink(ends, bundling, ink);
    if (kept.size < MAX_KEPT_PATHS) kept.set(hash, { ends: [...ends], path });
    return path;
  };
  for (let first = 0; first < links.length; first += LINKS_PER_BATCH) {
    const length = Math.min(LINKS_PER_BATCH, links.length - first);
    const rows = new Uint32Array(length).map((_, i) => first + i);
    const coords = new Float64List();
    const pathEnds = rows.map((link) => {
      const path = pathOf(links.endsOf(link));
      coords.append(path, 0, path.length);
      return coords.length / 2;
    });
    const paths = {
      featureEnds: rows.map((_, i) => i + 1),
      pathEnds,
      pathKinds: new Uint8Array(length).fill(PathKind.LINE),
    };
    // Joining one column drops the strings that these rows do not use.
    const columns = links.columns.map((column): Column => concatColumns([gatherColumn(column, rows)]));
    await job.writer.add({ length, coords: coords.view(), paths, columns }, job.fields);
  }
  await save(job, `ink-${index}`, [ink.before.pixels, ink.after.pixels]);
  return job.writer.finish(job.fields);
}

async function measureInk(job: BundlingJob, routes: number): Promise<InkReport> {
  const frame = await load<Bundling['frame']>(job, 'frame');
  const inks = [new Ink(frame), new Ink(frame)];
  for (let index = 0; index < routes; index++) {
    for (const [i, pixels] of (await load<Uint8Array[]>(job, `ink-${index}`)).entries()) inks[i].add(pixels);
  }
  const [before, after] = inks.map((ink) => ink.count());
  return { zoom: inks[0].zoom, before, after, saved: before === 0 ? 0 : 1 - after / before };
}
