import { UserError } from '../../core/validation/errors.ts';
import { readHead } from '../../dataset/layout/head.ts';
import { checkDatasetName, jobPrefix, segmentsPrefix } from '../../dataset/layout/keys.ts';
import type { InputItem } from '../../readers/formats/iterable/iterable.ts';
import type { Store } from '../../store/store.ts';
import { ChunkWriter, type WrittenChunks } from '../input/chunk-writer.ts';
import { withInputs } from '../input/find-inputs.ts';
import { NO_SOURCE } from '../input/source-column.ts';
import { optionsForAppend } from '../job/append-options.ts';
import { chunksPrefix, deleteUnder } from '../job/files.ts';
import {
  checkIndexOptions,
  type IndexOptions,
  type JobRef,
  type JobRequest,
  newJobId,
  type Outcome,
  startJob,
} from '../job/job.ts';
import type { Pool } from './pool.ts';
import { type RunOptions, runJob } from './run-job.ts';

/** Paths of files or folders, `s3://` URLs or `-`; or GeoJSON objects and batches of coordinates; or, with `follow`, a stream of text. */
export type Input =
  | AsyncIterable<Uint8Array | string>
  | string
  | readonly string[]
  | InputItem
  | Iterable<InputItem>
  | AsyncIterable<InputItem>;

/** An AbortSignal. It is spelled out because the published types depend on neither Node's nor the DOM's. */
export interface AbortSignalLike {
  readonly aborted: boolean;
  addEventListener(type: 'abort', listener: () => void): void;
  removeEventListener(type: 'abort', listener: () => void): void;
}

export interface InputOptions extends IndexOptions, Pick<RunOptions, 'onProgress' | 'onTask'> {
  /** Add to the dataset, and do not replace it. */
  append?: boolean;
  /** Names an append, so that a retry is not counted twice. The default id is a digest of its features. */
  id?: string;
  /** With `follow`: stops reading, and publishes the whole rows that wait. */
  signal?: AbortSignalLike;
}

export interface Runner {
  store: Store;
  pool: Pool;
}

export async function indexInput(runner: Runner, name: string, input: Input, all: InputOptions): Promise<Outcome> {
  const { append, id: appendId, onProgress, onTask, signal, ...options } = all;
  checkDatasetName(name);
  checkIndexOptions(options);
  if (appendId !== undefined && !append) throw new UserError('An id names an append. Add --append, or leave out --id.');
  runner.pool.warm();
  const request: JobRequest = { name, action: append ? 'append' : 'index', options, appendId };
  const paths =
    typeof input === 'string' ? [input] : Array.isArray(input) && typeof input[0] === 'string' ? input : undefined;
  if (paths)
    return withInputs(paths, (inputs) =>
      run(runner, name, { onProgress, onTask }, async () => ({ ...request, inputs })),
    );
  const items = (
    Symbol.iterator in Object(input) || Symbol.asyncIterator in Object(input) ? input : [input]
  ) as Iterable<InputItem>;
  return run(runner, name, { onProgress, onTask }, async (ref) => ({
    ...request,
    written: await writeItems(runner.store, { ...request, ...ref }, items, onProgress),
  }));
}

export function compact(runner: Runner, name: string, full: boolean, options: RunOptions): Promise<Outcome> {
  checkDatasetName(name);
  return run(runner, name, options, async () => ({ name, action: 'compact', full }));
}

/** The writer for features that are read on this thread, and the options to read them with. */
export async function chunkWriterFor(store: Store, { action, appendId, options = {}, ...ref }: JobRequest & JobRef) {
  const onto = action === 'append' ? (await readHead(store, ref.name))?.manifest : undefined;
  const digest = action === 'append' && appendId === undefined && !options.follow;
  const reading = optionsForAppend(options, onto);
  const { chunkBytes, key, bundle: keepsEnds } = reading;
  const source = onto?.hasSources ? NO_SOURCE : undefined;
  const writer = new ChunkWriter({ store, prefix: chunksPrefix(ref), chunkBytes, digest, key, source, keepsEnds });
  return { writer, reading };
}

async function writeItems(
  store: Store,
  request: JobRequest & JobRef,
  items: Iterable<InputItem>,
  onProgress: RunOptions['onProgress'],
): Promise<WrittenChunks> {
  const { readIterable } = await import('../../readers/formats/iterable/iterable.ts');
  const { writer, reading } = await chunkWriterFor(store, request);
  let done = 0;
  const { fields, report } = await readIterable(items, reading, (batch, specs) => {
    done += batch.coords.length / 2;
    onProgress?.({ phase: 'read', done, unit: 'vertices' });
    return writer.add(batch, specs);
  });
  return writer.finish(fields, report);
}

/** Runs a job. If the job fails, its files are deleted. */
export async function run(
  { store, pool }: Runner,
  name: string,
  options: RunOptions,
  prepare: (ref: JobRef) => Promise<JobRequest>,
): Promise<Outcome> {
  const ref = { name, job: newJobId() };
  let hasTriedToPublish = false;
  const onProgress: RunOptions['onProgress'] = (progress) => {
    hasTriedToPublish ||= progress.phase === 'publish';
    options.onProgress?.(progress);
  };
  try {
    await startJob(store, { ...(await prepare(ref)), job: ref.job });
    return await runJob(store, pool, ref, { ...options, onProgress });
  } catch (error) {
    // A publish that threw may still have written the head, so its segment is left for gc.
    const prefixes = [...(hasTriedToPublish ? [] : [segmentsPrefix(name) + ref.job]), jobPrefix(name, ref.job)];
    await Promise.allSettled(prefixes.map((prefix) => deleteUnder(store, prefix)));
    throw error;
  }
}
