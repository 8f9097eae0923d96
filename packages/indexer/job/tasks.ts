import type { FeatureBatch } from '../../core/features/batch.ts';
import { unionOf } from '../../core/filter/intervals.ts';
import { revisionOf } from '../../dataset/layout/manifest.ts';
import { runGeneralizationTask } from '../../generalize/build/job.ts';
import { planInputs, scanSplit } from '../../readers/plan/plan.ts';
import { readSplit } from '../../readers/plan/read.ts';
import type { Store } from '../../store/store.ts';
import { writeArchive } from '../changes/archive.ts';
import { extract } from '../changes/extract.ts';
import { writeKeyHashes } from '../changes/key-hashes.ts';
import { matchedHits, search, storedHits } from '../changes/search.ts';
import { loadMatcher, periodsOf } from '../changes/selection.ts';
import { ChunkWriter } from '../input/chunk-writer.ts';
import { dropDuplicates, findDuplicates } from '../input/duplicates.ts';
import { inputOpener } from '../input/open-inputs.ts';
import { NO_SOURCE } from '../input/source-column.ts';
import { runBundlingTask } from '../links/bundling-tasks.ts';
import { type OverlayJob, recount } from '../overlay/recount.ts';
import { writeOverlay } from '../overlay/write-overlay.ts';
import { runSlicingTask } from '../slices/job.ts';
import { build } from '../tree/build.ts';
import { merge } from '../tree/merge.ts';
import { partition } from '../tree/partition.ts';
import { chunksPrefix, hitsPrefix, load, resultKey, saveOnce, scratchPrefix, stepKey } from './files.ts';
import type { Task } from './job.ts';
import { describeSegment, generalizeContext } from './merging-steps.ts';
import { publishChange } from './publishing.ts';
import { type JobState, type Step, treePrefix } from './step.ts';

/** Runs one task and stores its result. A read task calls `onProgress` with the bytes that it has read. */
export async function runTask(store: Store, task: Task, onProgress?: (done: number) => void): Promise<void> {
  if (await store.get(resultKey(task))) return;
  const step = await load<Step>(store, stepKey(task, task.step));
  await saveOnce(store, resultKey(task), (await resultOf(store, step, task.index, onProgress)) ?? null);
}

async function overlayJob(store: Store, state: JobState): Promise<OverlayJob> {
  const {
    name,
    fields,
    time,
    selections,
    replaces: [segment],
  } = state;
  const deleted = [segment.deletions?.periods ?? [], ...selections.map((selection) => periodsOf(selection, state))];
  // JSON has no infinity.
  const periods = unionOf(deleted.flat()).map((bound) =>
    Math.max(-Number.MAX_VALUE, Math.min(Number.MAX_VALUE, bound)),
  );
  const hits = state.searched.includes(revisionOf(segment))
    ? storedHits(store, hitsPrefix(state))
    : matchedHits(await loadMatcher(store, selections, state));
  return { store, name, fields, time, periods, segment, hits, scratch: scratchPrefix(state) };
}

async function resultOf(
  store: Store,
  { state, work }: Step,
  index: number,
  onProgress?: (done: number) => void,
): Promise<unknown> {
  const { name, options } = state;
  const site = { store, name };
  const chunking = { store, prefix: `${chunksPrefix(state)}${work.kind}-${index}-`, chunkBytes: options.chunkBytes };
  switch (work.kind) {
    case 'plan':
      return planInputs(work.tasks[0].inputs, options, inputOpener(store));
    case 'scan':
      return scanSplit(work.splits[work.tasks[index]], inputOpener(store));
    case 'read': {
      const { specs } = work;
      const digest = state.action === 'append' && state.appendId === undefined;
      const file = state.sources?.find(({ key }) => key === work.tasks[index].part.file.key);
      const source = state.hasSources ? (file?.number ?? NO_SOURCE) : undefined;
      const writer = new ChunkWriter({ ...chunking, digest, key: options.key, source, keepsEnds: options.bundle });
      const add = (batch: FeatureBatch): Promise<void> => writer.add(batch, specs);
      return writer.finish(
        specs,
        await readSplit(work.tasks[index], specs, options, inputOpener(store), add, onProgress),
      );
    }
    case 'keys':
      return findDuplicates(store, state.chunks, work.tasks[index], `${scratchPrefix(state)}duplicates-${index}`);
    case 'deduplicate': {
      const { fields } = state.summary ?? state;
      const writer = new ChunkWriter(chunking);
      await dropDuplicates(store, { ...work.tasks[index], duplicates: work.duplicates }, writer, fields);
      return writer.finish(fields);
    }
    case 'bundle': {
      const { fields } = state.summary ?? state;
      const writer = new ChunkWriter(chunking);
      return runBundlingTask({ store, scratch: scratchPrefix(state), fields, writer }, work.tasks[index], index);
    }
    case 'hash':
      return writeKeyHashes(site, work.segment, work.tasks[index], state.key ?? 0);
    case 'search':
      return search(site, work.tasks[index], await loadMatcher(store, state.selections, state), hitsPrefix(state));
    case 'recount':
      return recount(await overlayJob(store, state), work.tasks[index]);
    case 'overlay':
      return writeOverlay(await overlayJob(store, state), `${treePrefix(state)}-d`, work.tasks[index]);
    case 'extract': {
      const [writer, matcher] = [new ChunkWriter(chunking), await loadMatcher(store, state.selections, state)];
      await extract(site, work.tasks[index], { ...state, matcher, writer });
      return writer.finish(state.fields);
    }
    case 'build':
      return build(site, work.tasks[index], state);
    case 'partition':
      return partition(site, { trees: work.tasks[index].trees, resume: work.resume, shardBytes: options.shardBytes });
    case 'merge': {
      const { group, region } = work.tasks[index];
      return merge(site, { ...work.groups[group], region, resume: work.resume }, state);
    }
    case 'overview':
      return describeSegment(site, state, work.tasks[0]);
    case 'archive':
      return writeArchive(site, work.segment.id, index, work.tasks[index]);
    case 'generalise': {
      const context = generalizeContext(store, state, work.segment);
      return context && runGeneralizationTask(context, work.tasks[index]);
    }
    case 'slice':
      return runSlicingTask(
        { ...state, store, scratch: scratchPrefix(state), sliceBytes: options.sliceBytes },
        work,
        index,
      );
    case 'publish':
      return publishChange(store, state);
    case 'done':
      return null;
  }
}
