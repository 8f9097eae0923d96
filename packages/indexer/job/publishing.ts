import { extendField } from '../../core/fields/field-types.ts';
import { segmentPrefix } from '../../dataset/layout/keys.ts';
import { MAX_SEGMENTS, type Manifest, type Segment } from '../../dataset/layout/manifest.ts';
import { Catalogue } from '../../dataset/read/catalogue.ts';
import type { Store } from '../../store/store.ts';
import { addSummaries, emptySummary } from '../summary/summary.ts';
import { surveyScales } from '../summary/survey.ts';
import { dueForAbsorbing, dueForCompaction } from '../versions/compaction.ts';
import { findPublished, publish, type UnpublishedManifest } from '../versions/publish.ts';
import { checkAppendable } from './append-options.ts';
import { chunksPrefix } from './files.ts';
import { startMerging } from './merging-steps.ts';
import type { InputState, JobSettings, JobState, MergeState, Step } from './step.ts';

/** The manifest keeps the ids of this many appends. */
const MAX_APPEND_IDS = 1024;

export interface Publication {
  manifest?: Manifest;
  published: boolean;
  /** The dataset is at its limit of segments, so the append must first merge these into its own. */
  absorb?: Segment[];
}

export async function publishSegment(store: Store, state: JobState, segment: Segment | null): Promise<Publication> {
  const earlier = await findPublished(store, state);
  if (earlier) return { manifest: earlier, published: true };
  const catalogue = new Catalogue(store);
  let declined: Publication = { published: false };
  const change = async (head: Manifest | undefined): Promise<UnpublishedManifest | undefined> => {
    declined = { manifest: head, published: false };
    if (state.base !== undefined && state.base !== (head?.version ?? null)) return undefined;
    if (state.action === 'compact') {
      const segments = head && replaced(head, state, segment);
      return segments && { ...head, job: state.job, action: 'compact', segments };
    }
    const onto = state.action === 'append' ? head : undefined;
    if (onto?.appends.includes(state.appendId ?? '')) return undefined;
    if (onto) checkAppendable(onto, state);
    const own = state.own ?? segment;
    const segments = (onto && state.own && replaced(onto, state, segment)) ?? [
      ...(onto?.segments ?? []),
      ...(own ? [own] : []),
    ];
    if (onto && own && segments.length > MAX_SEGMENTS) {
      declined.absorb = dueForAbsorbing(onto.segments, own);
      return undefined;
    }
    const unpublished = manifestOf(state, onto, segments);
    const dataset = catalogue.view({ ...unpublished, version: '', previous: null, published: '' });
    return { ...unpublished, scales: await surveyScales(dataset) };
  };
  const manifest = await publish(store, state.name, change, state.action === 'index');
  if (manifest) return { manifest, published: true };
  // A second run of this task may have published meanwhile.
  const duplicate = await findPublished(store, state);
  return duplicate ? { manifest: duplicate, published: true } : declined;
}

/** The head's segments with the job's in place of those that it merged; undefined if one of them has gone. */
function replaced(
  head: Pick<Manifest, 'segments'>,
  { replaces }: MergeState,
  segment: Segment | null,
): Segment[] | undefined {
  const kept = head.segments.filter(({ id }) => !replaces.some((old) => old.id === id));
  return segment && kept.length + replaces.length === head.segments.length ? [...kept, segment] : undefined;
}

function manifestOf(
  state: JobSettings & InputState,
  onto: Manifest | undefined,
  segments: Segment[],
): UnpublishedManifest {
  const { name, job, action, leafSize, generalize, appendId } = state;
  const empty = emptySummary(state.fields);
  const skipped = Object.values(state.report.skips).reduce((sum, { count }) => sum + count, onto?.skipped ?? 0);
  return {
    name,
    job,
    action,
    ...addSummaries(onto ?? empty, state.summary ?? empty, extendField),
    skipped,
    attribution: state.options.attribution ?? onto?.attribution,
    leafSize,
    generalize,
    scales: { count: [], sums: [] },
    segments,
    appends: action === 'append' && appendId ? [...(onto?.appends ?? []), appendId].slice(-MAX_APPEND_IDS) : [],
    sources: state.sources ?? onto?.sources,
  };
}

export function afterPublish(
  state: JobState,
  segment: Segment | null,
  { manifest, published, absorb }: Publication,
): Step {
  const own = state.own ?? segment;
  const inUse = (candidate: Segment | null | undefined): boolean =>
    absorb ? candidate === own : published && (manifest?.segments.some(({ id }) => id === candidate?.id) ?? false);
  const unused = [segment, state.own].flatMap((made) =>
    made && !inUse(made) ? segmentPrefix(state.name, made.id) : [],
  );
  const garbage = [...unused, chunksPrefix(state)];
  if (absorb && own) {
    const fields = manifest?.fields.map((field, i) => extendField(field, state.fields[i])) ?? state.fields;
    return { ...startMerging({ ...state, fields, own, replaces: absorb }, [...absorb, own]), garbage };
  }
  const needsCompaction = dueForCompaction(manifest?.segments ?? []).length > 0;
  const outcome = { manifest, published, needsCompaction, ...state.report };
  return { state, work: { kind: 'done', tasks: [], outcome }, garbage };
}
