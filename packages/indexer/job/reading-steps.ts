import type { FieldSpec } from '../../core/fields/columns.ts';
import { emptyField, extendField } from '../../core/fields/field-types.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Manifest, SourceFile } from '../../dataset/layout/manifest.ts';
import type { Axes } from '../../dataset/slices/axes.ts';
import { checkSize } from '../../generalize/build/limits.ts';
import { mergeReports, type ReadReport } from '../../readers/base/report.ts';
import { alignSplits, type Scan, type Split } from '../../readers/plan/plan.ts';
import { checkKeyCount } from '../changes/selection.ts';
import { CHUNK_BYTES, type ChunkRef, type WrittenChunks } from '../input/chunk-writer.ts';
import { digestId, isDigestId, legacyDigestId, shortHash } from '../input/digest.ts';
import { bucketRanges, type Duplicates } from '../input/duplicates.ts';
import { keyListOf } from '../input/key-lists.ts';
import type { BundlingTask, InkReport } from '../links/bundling-tasks.ts';
import { dealIntoRegions, POINT_BUILD_BYTES } from '../points/regions.ts';
import { checkAxisLimits, chooseAxes } from '../slices/options.ts';
import { addSummaries, emptySummary, type Summary } from '../summary/summary.ts';
import { leafSizeForBundleBuilds, leafSizeForBundles } from '../tree/leaf-size.ts';
import { checkImportance } from './merge-options.ts';
import { type JobState, type Step, treePrefix } from './step.ts';

/** Long lines multiply as a build splits them, so it takes fewer of them. */
const BUNDLE_BUILD_BYTES = 24 << 20;

export interface Plan {
  fields: FieldSpec[];
  splits: Split[];
  warnings: string[];
}

export function afterPlan(before: JobState, { fields: specs, splits, warnings }: Plan): Step {
  const state = { ...before, report: { skips: {}, warnings } };
  const tasks = splits.flatMap((split, index) => (split.needsScan ? [index] : []));
  return { state, work: { kind: 'scan', tasks, splits, specs }, sizes: tasks.map((index) => splits[index].bytes) };
}

export function afterScan(
  state: JobState,
  work: { tasks: number[]; splits: Split[]; specs: FieldSpec[] },
  scans: Scan[],
): Step {
  const bySplit = new Map(work.tasks.map((split, i) => [split, scans[i]]));
  const tasks = alignSplits(
    work.splits,
    work.splits.map((_, split) => bySplit.get(split)),
  );
  return { state, work: { kind: 'read', tasks, specs: work.specs }, sizes: tasks.map((split) => split.bytes) };
}

/** Checks what was read, and names the append. */
export function afterRead(
  before: JobState,
  specs: FieldSpec[],
  parts: WrittenChunks[],
  head: Pick<Manifest, 'appends' | 'features'> | undefined,
): Step {
  const summary = sumOf(specs, parts);
  const report = mergeReports([before.report, ...parts.map((part) => part.report)]);
  const jumps = parts.reduce((sum, part) => sum + part.jumps, 0);
  if (jumps > 0) {
    report.warnings.push(
      `${jumps} ${jumps === 1 ? 'segment jumps' : 'segments jump'} more than 180 degrees of longitude, and will be drawn the long way round. To cross the antimeridian, cut the line there or go on past 180 (179 to 181).`,
    );
  }
  if (summary.features === 0 && parts.length > 0) {
    if (before.action === 'index' || before.sources) refuseIfAllSkipped(report);
    const kept = head && before.action === 'index' ? ' "pixelquad rollback" brings the last version back.' : '';
    report.warnings.push(`The input has no features to draw.${kept}`);
  }
  if (before.generalize) checkSize(summary.vertices);
  if (before.fields.length === 0 && summary.features > 0)
    report.warnings.push(...checkImportance(before, summary.fields));
  // A stream may well give the same rows twice, so its appends have no id.
  const appendId = before.options.follow ? undefined : appendIdOf(before, parts, head?.appends ?? []);
  const isRepeat = before.action === 'append' && appendId !== undefined && head?.appends.includes(appendId);
  const chunks = isRepeat ? [] : parts.flatMap((part) => part.chunks);
  const at = specs.findIndex(({ name }) => name === before.options.key);
  const state = {
    ...before,
    ...axesAfterRead(before, summary),
    summary,
    report,
    chunks,
    sources: before.sources && withSkips(before.sources, parts),
    appendId,
    key: at < 0 ? undefined : at,
  };
  if (at < 0 || chunks.length === 0) return afterInput(state, summary);

  checkKeyless(
    state,
    parts.reduce((sum, part) => sum + part.keyless, 0),
    summary.features,
  );
  if (state.action === 'append') {
    if (head?.features) checkKeyCount(summary.features);
    state.selections = [...state.selections, { keyLists: chunks.map(({ key }) => keyListOf(key)) }];
  }
  return { state, work: { kind: 'keys', tasks: bucketRanges(summary.features) } };
}

/** A dataset that exists keeps its axes. Only an append to one begins with fields. */
function axesAfterRead(state: JobState, { fields }: Summary): Axes {
  const { time, facets } = state.fields.length > 0 ? state : chooseAxes(state.options, fields);
  checkAxisLimits(
    { time, facets },
    fields.map((field, i) => extendField(state.fields[i] ?? emptyField(field), field)),
  );
  return { time, facets };
}

export const sumOf = (specs: readonly FieldSpec[], parts: readonly WrittenChunks[]): Summary =>
  parts.reduce((sum, part) => addSummaries(sum, part.summary), emptySummary(specs));

export const skippedIn = ({ skips }: ReadReport): number =>
  Object.values(skips).reduce((sum, { count }) => sum + count, 0);

/** Notes how many rows of each uploaded file were skipped, so that the total can forget them with the file. */
function withSkips(sources: readonly SourceFile[], parts: readonly WrittenChunks[]): SourceFile[] {
  const skips = new Map<number | undefined, number>();
  for (const { source, report } of parts) if (source) skips.set(source, (skips.get(source) ?? 0) + skippedIn(report));
  return sources.map((file) => ({ ...file, skipped: skips.get(file.number) || file.skipped }));
}

export function refuseIfAllSkipped(report: ReadReport): void {
  const skips = describeSkips(report);
  if (skips.length === 0) return;
  throw new UserError(
    `Every row was skipped (${skips.join('; ')}), so nothing was published. Check the columns that hold the position, or mend the input.`,
  );
}

export const describeSkips = ({ skips }: ReadReport): string[] =>
  Object.entries(skips).map(([reason, { count, first }]) => `${count} skipped, ${reason}: ${first.join(', ')}`);

function appendIdOf({ appendId }: JobState, parts: readonly WrittenChunks[], known: readonly string[]): string {
  if (appendId !== undefined) return shortHash(appendId);
  const digests = parts.flatMap((part) => part.digest ?? []);
  return known.includes(legacyDigestId(digests)) ? legacyDigestId(digests) : digestId(digests);
}

function checkKeyless(
  { options, report }: Pick<JobState, 'options' | 'report'>,
  keyless: number,
  features: number,
): void {
  if (keyless === 0) return;
  const rows = `${keyless} of ${features} rows ${keyless === 1 ? 'has' : 'have'} no value for the key ${JSON.stringify(options.key)}`;
  if (options.strict || (keyless === features && !options.follow))
    throw new UserError(`${rows}. Give each a key, or check --key.`);
  report.warnings.push(`${rows}. Such rows are drawn, but no later row can replace them.`);
}

export function afterKeys(before: JobState, found: Duplicates[]): Step {
  const duplicates = found.filter(({ count }) => count > 0);
  if (duplicates.length === 0) return afterInput(before, before.summary ?? emptySummary(before.fields));
  const count = duplicates.reduce((sum, part) => sum + part.count, 0);
  const warning = `The input repeats keys, such as ${JSON.stringify(duplicates[0].example)}. The last row of each is kept, which leaves out ${count} ${count === 1 ? 'row' : 'rows'}.`;
  const report = { ...before.report, warnings: [...before.report.warnings, warning] };
  // A digest ignores the order of rows, which here decides the result. Making such an append twice does no harm.
  const appendId = isDigestId(before.appendId ?? '') ? undefined : before.appendId;
  const chunks = before.chunks.map((chunk, position) => ({ ...chunk, position }));
  const tasks = groupChunks(chunks, before.options.chunkBytes ?? CHUNK_BYTES).map((group) => ({ chunks: group }));
  return { state: { ...before, report, appendId }, work: { kind: 'deduplicate', tasks, duplicates } };
}

export function afterDeduplicate(before: JobState, parts: WrittenChunks[]): Step {
  const summary = sumOf(parts[0].summary.fields, parts);
  return afterInput({ ...before, summary, chunks: parts.flatMap((part) => part.chunks) }, summary);
}

const bundling = (state: JobState, tasks: BundlingTask[]): Step => ({ state, work: { kind: 'bundle', tasks } });

function afterInput(state: JobState, summary: Summary): Step {
  if (!state.options.bundle || state.chunks.length === 0) return startBuilding(state, summary);
  const groups = groupChunks(state.chunks, state.options.chunkBytes ?? CHUNK_BYTES);
  return bundling(
    state,
    groups.map((group) => ({ round: 'sample', chunks: group.map(({ key }) => key) })),
  );
}

export function afterBundlingRound(state: JobState, tasks: BundlingTask[], results: unknown[]): Step {
  switch (tasks[0].round) {
    case 'sample':
      return bundling(state, [{ round: 'plan', samples: tasks.length }]);
    case 'plan':
      return bundling(
        { ...state, leafSize: state.options.leafSize ?? leafSizeForBundles(results[0] as number) },
        state.chunks.map(({ key }) => ({ round: 'route', chunk: key })),
      );
    case 'route': {
      const parts = results as WrittenChunks[];
      const summary = sumOf(parts[0].summary.fields, parts);
      if (state.generalize) checkSize(summary.vertices);
      const chunks = parts.flatMap((part) => part.chunks);
      return bundling({ ...state, summary, chunks }, [{ round: 'ink', routes: tasks.length }]);
    }
    case 'ink':
      return startBuilding({ ...state, ink: results[0] as InkReport }, state.summary ?? emptySummary(state.fields));
  }
}

/** Fixes the list of categories, which every page must agree on, and divides the chunks among build tasks. */
export function startBuilding(state: JobState, built: Summary): Step {
  const fields = built.fields.map((field, i) => extendField(state.fields[i] ?? emptyField(field), field));
  const arePoints = state.chunks.every(({ blocks }) => blocks);
  const buildBytes = arePoints ? POINT_BUILD_BYTES : state.options.bundle ? BUNDLE_BUILD_BYTES : CHUNK_BYTES;
  const groups = groupChunks(state.chunks, state.options.chunkBytes ?? buildBytes);
  const regions = arePoints ? dealIntoRegions(groups) : undefined;
  const leafSize = state.options.bundle ? leafSizeForBundleBuilds(state.leafSize, groups.length) : undefined;
  const inputs =
    regions?.map(({ pieces }) => ({ pieces })) ??
    groups.map((group) => ({ chunks: group.map(({ key }) => key), peers: groups.length, leafSize }));
  // Nothing later needs the lists of blocks, and every task loads the state.
  const chunks = state.chunks.map((chunk) => ({ ...chunk, blocks: undefined }));
  return {
    state: { ...state, built, fields, chunks },
    work: { kind: 'build', tasks: inputs.map((input, i) => ({ id: `${treePrefix(state)}-b${i}`, ...input })) },
    sizes:
      regions?.map(({ points }) => points) ??
      groups.map((group) => group.reduce((sum, chunk) => sum + chunk.vertices, 0)),
  };
}

/** Makes an even number of groups of similar size, so that two workers finish together. A small input is one group. */
function groupChunks<T extends ChunkRef>(chunks: T[], maxBytes: number): T[][] {
  const total = chunks.reduce((sum, chunk) => sum + chunk.bytes, 0);
  const share = total < Math.min(maxBytes, CHUNK_BYTES) / 2 ? total : total / (2 * Math.ceil(total / maxBytes / 2));
  const groups = new Map<number, T[]>();
  let before = 0;
  for (const chunk of chunks) {
    const group = Math.floor((before + chunk.bytes / 2) / share);
    if (!groups.get(group)?.push(chunk)) groups.set(group, [chunk]);
    before += chunk.bytes;
  }
  return [...groups.values()];
}
