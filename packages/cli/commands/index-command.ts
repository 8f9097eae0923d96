import { type Command, Option } from 'commander';
import type { DatasetInfo } from '../../api/library/info.ts';
import type { IndexOptions, IndexResult, Pixelquad } from '../../api/library/pixelquad.ts';
import { GENERALIZE_METHODS, MAX_LEAF_SIZE } from '../../indexer/job/job.ts';
import type { InputOptions } from '../../indexer/runner/indexing.ts';
import { READER_FLAGS } from '../../readers/base/flags.ts';
import type { ReadReport } from '../../readers/base/report.ts';
import {
  type CommonOptions,
  defineCommand,
  report,
  warn,
  wholeNumber,
  withStore,
  withWorkers,
} from '../terminal/command.ts';
import { withProgressBar } from '../terminal/progress-bar.ts';
import { formatBytes, formatCount, formatSeconds } from '../terminal/text.ts';

export type IndexFlags = CommonOptions & InputOptions & { workers?: number } & Record<string, unknown>;

/** The flags that `index` and `view` share. */
export function withIndexFlags(command: Command): Command {
  const collect = (value: string, earlier: string[] = []): string[] => [...earlier, value];
  for (const { flags, description, repeatable } of READER_FLAGS) {
    command.addOption(repeatable ? new Option(flags, description).argParser(collect) : new Option(flags, description));
  }
  return withWorkers(command)
    .addOption(
      new Option('--generalize <method>', 'prepare simplify= and lens=, or with gap, merge=').choices(
        GENERALIZE_METHODS,
      ),
    )
    .option(
      '--importance <field[:weights]>',
      'with gap, a number that multiplies area, or weights by type as in use:park=5,road=0.5 (repeatable)',
      collect,
    )
    .option('--merge-by <field>', 'with gap, a category whose equal neighbours merge first')
    .option('--time <column[:step]>', 'the time axis, for quick filters: by minute, hour, day, month or year')
    .option('--no-time', 'have no time axis (view otherwise picks one)')
    .option(
      '--facet <column[:edges]>',
      'quick filters on a category, or on a number cut as in speed:0,5,12 (repeatable)',
      collect,
    )
    .option('--key <column>', 'names a feature: a later row with the same key replaces it')
    .option('--leaf-size <vertices>', 'the most vertices in a leaf (default: 20000)', wholeNumber(1, MAX_LEAF_SIZE))
    .option('--attribution <text>', 'the credit that maps show');
}

function optionsOf(flags: IndexFlags): IndexOptions {
  const { append, id, key, generalize, leafSize, attribution, time } = flags;
  const facets = flags.facet as string[] | undefined;
  const reading = Object.fromEntries(
    READER_FLAGS.map((flag) => [flag.option, flags[new Option(flag.flags).attributeName()]]),
  );
  return {
    ...reading,
    append,
    id,
    key,
    generalize,
    importance: flags.importance,
    mergeBy: flags.mergeBy,
    leafSize,
    attribution,
    time,
    facets,
  };
}

function warnOf({ warnings, skips }: ReadReport): void {
  for (const warning of warnings) warn(warning);
  for (const [reason, { count, first }] of Object.entries(skips)) {
    warn(
      `Skipped ${formatCount(count, 'row')} (${reason}): ${first.join(', ')}${count > first.length ? ' and more' : ''}.`,
    );
  }
}

/** Indexes with a progress bar, and warns of what was left out. */
export async function indexWithFlags(
  pixelquad: Pixelquad,
  name: string,
  inputs: string[],
  flags: IndexFlags,
): Promise<IndexResult> {
  const result = await withProgressBar((onProgress) =>
    pixelquad.index(name, inputs, { ...optionsOf(flags), onProgress }),
  );
  warnOf(result);
  return result;
}

/** Logs each append on standard error. The first signal publishes what waits, and a second ends the process at once. */
async function followWithFlags(pixelquad: Pixelquad, name: string, inputs: string[], flags: IndexFlags) {
  const controller = new AbortController();
  const stop = (): void => {
    process.off('SIGINT', stop).off('SIGTERM', stop);
    controller.abort();
  };
  process.on('SIGINT', stop).on('SIGTERM', stop);
  const onPublish = (result: IndexResult) => console.error(`Published ${describeResult(result)}`);
  const options = { ...optionsOf(flags), follow: true, signal: controller.signal, onPublish, onReport: warnOf };
  return pixelquad.index(name, inputs, options).finally(stop);
}

export function describeResult({ name, version, features, vertices, bytes, sliceBytes }: DatasetInfo): string {
  const slices = sliceBytes ? ` (${formatBytes(sliceBytes)} of it for --time and --facet)` : '';
  return `${name}@${version}: ${formatCount(features, 'feature')}, ${formatCount(vertices, 'vertex', 'vertices')}, ${formatBytes(bytes)}${slices}`;
}

/** A second line of the report, where links were bundled. */
export function describeInk({ ink }: IndexResult): string {
  if (!ink) return '';
  const pixels = `${formatCount(ink.after, 'pixel')} at zoom ${ink.zoom} in place of ${formatCount(ink.before)}`;
  return `\nBundling saved ${(100 * ink.saved).toFixed(1)}% of the ink: the links touch ${pixels}.`;
}

export function registerIndex(program: Command): void {
  withIndexFlags(
    defineCommand(program, 'index <dataset> <input...>', 'publish a version from files, folders, s3:// URLs or -'),
  )
    .option('--append', 'add to the dataset, and do not replace it')
    .option('--follow', 'with --append and the input -: publish rows as they arrive')
    .option('--id <text>', 'names an append, so that a retry counts once (default: a digest of its features)')
    .action((name: string, inputs: string[], flags: IndexFlags) =>
      withStore(flags, async (pixelquad) => {
        const started = performance.now();
        const result = await (flags.follow ? followWithFlags : indexWithFlags)(pixelquad, name, inputs, flags);
        if (!result.changed && !flags.follow)
          warn('This append has been made before, so nothing was added. To add it again, give a new --id.');
        const time = formatSeconds((performance.now() - started) / 1000);
        const replaced = result.replaced > 0 ? `. Replaced ${formatCount(result.replaced, 'feature')}.` : '';
        const text = describeResult(result);
        report(flags, result, result.changed ? `Published ${text}, in ${time}${replaced}${describeInk(result)}` : text);
      }),
    );
}
