import { Readable } from 'node:stream';
import { setTimeout as sleep } from 'node:timers/promises';
import { UserError } from '../../core/validation/errors.ts';
import { readHead } from '../../dataset/layout/head.ts';
import { checkDatasetName } from '../../dataset/layout/keys.ts';
import { mergeReports, type ReadReport } from '../../readers/base/report.ts';
import { ItemRows } from '../../readers/stream/item-rows.ts';
import type { RowBuffer, Rows, StreamState } from '../../readers/stream/row-buffer.ts';
import { TextRows } from '../../readers/stream/text-rows.ts';
import { optionsForAppend } from '../job/append-options.ts';
import { checkIndexOptions, type IndexOptions, type JobRequest, type Outcome } from '../job/job.ts';
import { refuseIfAllSkipped } from '../job/reading-steps.ts';
import { chunkWriterFor, type Input, type InputOptions, indexInput, type Runner, run } from './indexing.ts';

/** The stream is not read further while this much waits, which bounds memory. A link grows a hundredfold. */
const MAX_WAITING_BYTES = { links: 256 << 10, other: 4 << 20 };
/** Appends begin at least this far apart, since each leaves a version behind until `gc`. */
const MIN_INTERVAL_MS = 100;

export interface FollowListener {
  onPublish(outcome: Outcome): void;
  /** Gets what was skipped in each batch, and each warning once. */
  onReport(report: ReadReport): void;
}

/** Reads a stream into a buffer while earlier rows are published. */
class Intake {
  state: StreamState = 'open';
  buffer?: RowBuffer<unknown>;
  failure?: unknown;
  private readonly source: Iterable<unknown> | AsyncIterable<unknown>;
  private wakeReader?: () => void;
  private wakePublisher?: () => void;

  constructor(source: Iterable<unknown> | AsyncIterable<unknown>, maxBytes: number) {
    this.source = source;
    this.fill(maxBytes).then(
      () => this.end('ended'),
      (error) => {
        if (this.state === 'open') this.failure = error;
        this.end('stopped');
      },
    );
  }

  /** Waits for new rows, or for the end. */
  async wait(): Promise<void> {
    if (this.state === 'open' && !this.buffer?.added) await new Promise<void>((wake) => (this.wakePublisher = wake));
  }

  resume(): void {
    this.wakeReader?.();
  }

  readonly stop = (): void => {
    if (this.state === 'open' && this.source instanceof Readable) this.source.destroy();
    this.end('stopped');
  };

  private end(state: StreamState): void {
    if (this.state === 'open') this.state = state;
    this.resume();
    this.wakePublisher?.();
  }

  private async fill(maxBytes: number): Promise<void> {
    for await (const item of this.source) {
      this.buffer ??= typeof item === 'string' || item instanceof Uint8Array ? new TextRows() : new ItemRows();
      this.buffer.add(item);
      this.wakePublisher?.();
      if (this.state === 'open' && this.buffer.added >= maxBytes)
        await new Promise<void>((wake) => (this.wakeReader = wake));
      if (this.state !== 'open') return;
    }
  }
}

function streamOf(input: Input): Iterable<unknown> | AsyncIterable<unknown> {
  if (input === '-' || (Array.isArray(input) && input.length === 1 && input[0] === '-')) return process.stdin;
  const isPath = typeof input === 'string' || (Array.isArray(input) && typeof input[0] === 'string');
  if (!isPath && (Symbol.asyncIterator in Object(input) || Symbol.iterator in Object(input)))
    return input as AsyncIterable<unknown>;
  throw new UserError(
    '--follow reads standard input. Give - as the only input, as in: tail -n +1 -f FILE | pixelquad …',
  );
}

function checkFollowOptions({ append, id, bundle }: InputOptions): void {
  if (!append) throw new UserError('--follow adds rows as they come. Add --append.');
  if (id !== undefined) throw new UserError('--id names one append, and --follow makes many. Leave out --id.');
  if (bundle) throw new UserError('--bundle needs all the links at once, so it cannot go with --follow.');
}

function appendRows(runner: Runner, name: string, options: IndexOptions, rows: Rows): Promise<Outcome> {
  const { batches, fields, report } = rows;
  return run(runner, name, {}, async (ref) => {
    const request: JobRequest = { name, action: 'append', options };
    const { writer } = await chunkWriterFor(runner.store, { ...request, ...ref });
    for (const batch of batches) await writer.add(batch, fields);
    return { ...request, written: await writer.finish(fields, report) };
  });
}

/**
 * Appends the rows of a stream as they come, until it ends or the signal aborts. What arrives during one append makes
 * the next. The outcome has the latest version, and the totals of all the appends.
 */
export async function followInput(
  runner: Runner,
  name: string,
  input: Input,
  all: InputOptions,
  listener: FollowListener,
): Promise<Outcome> {
  const { append, id, onProgress, onTask, signal, ...given } = all;
  const options = { ...given, skipInvalid: true };
  checkDatasetName(name);
  checkIndexOptions(options);
  checkFollowOptions(all);
  const latest = async () => (await readHead(runner.store, name))?.manifest;
  optionsForAppend(options, await latest());
  const intake = new Intake(streamOf(input), MAX_WAITING_BYTES[options.from === undefined ? 'other' : 'links']);
  runner.pool.warm();
  signal?.addEventListener('abort', intake.stop);
  if (signal?.aborted) intake.stop();

  let total: ReadReport = { skips: {}, warnings: [] };
  /** The rows skipped since the last append. The next one counts them in the dataset. */
  let uncounted: ReadReport = total;
  let [published, removed] = [false, 0];
  const tell = ({ skips, warnings }: ReadReport): void => {
    const report = { skips, warnings: warnings.filter((warning) => !total.warnings.includes(warning)) };
    total = mergeReports([total, report]);
    if (report.warnings.length + Object.keys(skips).length > 0) listener.onReport(report);
  };
  try {
    for (let state: StreamState = 'open', started = -Infinity; state === 'open'; ) {
      await intake.wait();
      const early = started + MIN_INTERVAL_MS - performance.now();
      if (early > 0) await sleep(early);
      const head = await latest();
      const specs = head?.fields.map(({ name, type }) => ({ name, type }));
      state = intake.state;
      const taking = intake.buffer?.take(optionsForAppend(options, head), state, specs);
      intake.resume();
      const rows = await taking;
      if (!rows) continue;
      tell(rows.report);
      uncounted = mergeReports([uncounted, { skips: rows.report.skips, warnings: [] }]);
      if (rows.batches.length === 0) continue;
      started = performance.now();
      const outcome = await appendRows(runner, name, options, { ...rows, report: uncounted });
      uncounted = { skips: {}, warnings: [] };
      published = true;
      removed += outcome.removed;
      tell({ skips: {}, warnings: outcome.warnings });
      listener.onPublish(outcome);
    }
  } finally {
    signal?.removeEventListener('abort', intake.stop);
    intake.stop();
  }
  if (intake.failure) throw intake.failure;
  const manifest = await latest();
  if (manifest) return { ...total, manifest, published, removed, needsCompaction: false };
  refuseIfAllSkipped(total);
  return indexInput(runner, name, [], { ...options, append });
}
