import { createHash } from 'node:crypto';
import type { FieldSpec } from '../../core/fields/columns.ts';
import { emptyField, extendField } from '../../core/fields/field-types.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { checkSize } from '../../generalize/build/limits.ts';
import { mergeReports } from '../../readers/base/report.ts';
import { alignSplits, type Scan, type Split } from '../../readers/plan/plan.ts';
import { CHUNK_BYTES, type ChunkRef, type WrittenChunks } from '../input/chunk-writer.ts';
import { addSummaries, emptySummary } from '../summary/summary.ts';
import type { JobState, Step } from './step.ts';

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

/** Fixes the list of categories, which every page must agree on, and divides the chunks among build tasks. */
export function afterRead(
  before: JobState,
  specs: FieldSpec[],
  parts: WrittenChunks[],
  head: Pick<Manifest, 'appends'> | undefined,
): Step {
  const summary = parts.reduce((sum, part) => addSummaries(sum, part.summary), emptySummary(specs));
  const report = mergeReports([before.report, ...parts.map((part) => part.report)]);
  const jumps = parts.reduce((sum, part) => sum + part.jumps, 0);
  if (jumps > 0) {
    report.warnings.push(
      `${jumps} ${jumps === 1 ? 'segment jumps' : 'segments jump'} more than 180 degrees of longitude, and will be drawn the long way round. To cross the antimeridian, cut the line there or go on past 180 (179 to 181).`,
    );
  }
  if (summary.features === 0 && parts.length > 0) {
    const kept = head && before.action === 'index' ? ' "pixelquad rollback" brings the last version back.' : '';
    report.warnings.push(`The input has no features to draw.${kept}`);
  }
  if (before.generalize) checkSize(summary.vertices);
  const fields = summary.fields.map((field, i) => extendField(before.fields[i] ?? emptyField(field), field));
  const digest = createHash('sha256').update(before.appendId ?? parts.map((part) => part.digest).join());
  const appendId = digest.digest('base64url').slice(0, 16);
  const isRepeat = before.action === 'append' && head?.appends.includes(appendId);
  const chunks = isRepeat ? [] : parts.flatMap((part) => part.chunks);
  const groups = groupChunks(chunks, before.options.chunkBytes ?? CHUNK_BYTES);
  return {
    state: { ...before, summary, report, fields, chunks, appendId },
    work: {
      kind: 'build',
      tasks: groups.map((group, i) => ({
        id: `${before.job}-b${i}`,
        chunks: group.map((chunk) => chunk.key),
        peers: groups.length,
      })),
    },
    sizes: groups.map((group) => group.reduce((sum, chunk) => sum + chunk.vertices, 0)),
  };
}

/** Makes an even number of groups of similar size, so that two workers finish together. A small input is one group. */
function groupChunks(chunks: ChunkRef[], maxBytes: number): ChunkRef[][] {
  const total = chunks.reduce((sum, chunk) => sum + chunk.bytes, 0);
  const share = total < maxBytes / 2 ? total : total / (2 * Math.ceil(total / maxBytes / 2));
  const groups = new Map<number, ChunkRef[]>();
  let before = 0;
  for (const chunk of chunks) {
    const group = Math.floor((before + chunk.bytes / 2) / share);
    if (!groups.get(group)?.push(chunk)) groups.set(group, [chunk]);
    before += chunk.bytes;
  }
  return [...groups.values()];
}
