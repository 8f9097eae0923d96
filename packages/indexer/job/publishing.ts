import { extendField } from '../../core/fields/field-types.ts';
import { segmentPrefix } from '../../dataset/layout/keys.ts';
import { foldersOf, type Manifest, revisionOf, type Segment } from '../../dataset/layout/manifest.ts';
import type { Site } from '../../dataset/layout/site.ts';
import { Catalogue } from '../../dataset/read/catalogue.ts';
import { inParallel } from '../../store/parallel.ts';
import type { Store } from '../../store/store.ts';
import { isDigestId } from '../input/digest.ts';
import { loadSummary } from '../summary/segment-summary.ts';
import { addSummaries, emptySummary, type Summary } from '../summary/summary.ts';
import { surveyScales } from '../summary/survey.ts';
import { dueForCompaction } from '../versions/compaction.ts';
import { findPublished, publish, type UnpublishedManifest } from '../versions/publish.ts';
import { planChange } from './change-plan.ts';
import { skippedIn } from './reading-steps.ts';
import type { JobState, Step } from './step.ts';

/** The manifest keeps the ids of this many appends. */
const MAX_APPEND_IDS = 1024;

export interface Publication {
  manifest?: Manifest;
  published: boolean;
  removed: number;
  /** Another job has changed the dataset, and this one has more to do before it can publish. */
  isOvertaken?: boolean;
}

export async function publishChange(store: Store, state: JobState): Promise<Publication> {
  const { name, job, action } = state;
  const catalogue = new Catalogue(store);
  let declined: Publication = { published: false, removed: 0 };
  const change = async (head: Manifest | undefined): Promise<UnpublishedManifest | undefined> => {
    const plan = planChange(state, head);
    const isOvertaken = plan.next !== 'publish' && plan.next !== 'decline';
    declined = { manifest: head, published: false, removed: plan.next === 'decline' ? plan.removed : 0, isOvertaken };
    if (plan.next !== 'publish') return undefined;
    const { segments, removed } = plan;
    if (action === 'compact') return head && { ...head, job, action, segments, removed: undefined };
    const onto = action === 'index' ? undefined : head;
    const empty = emptySummary(state.fields);
    const parts = removed > 0 ? [empty, await summaryOf({ store, name }, segments, empty)] : [onto, state.summary];
    const summary = addSummaries(parts[0] ?? empty, parts[1] ?? empty, extendField);
    const unpublished = { ...manifestOf(state, onto, removed), ...summary, segments };
    const dataset = catalogue.view({ ...unpublished, version: '', previous: null, published: '' });
    return { ...unpublished, scales: await surveyScales(dataset) };
  };
  const manifest =
    (await findPublished(store, state)) ??
    (await publish(store, name, change, action === 'index')) ??
    // A second run of this task may have published meanwhile.
    (await findPublished(store, state));
  return manifest ? { manifest, published: true, removed: manifest.removed ?? 0 } : declined;
}

async function summaryOf(site: Site, segments: readonly Segment[], empty: Summary): Promise<Summary> {
  const parts = await inParallel(segments, (segment) => loadSummary(site, segment));
  return parts.reduce((sum, part) => addSummaries(sum, part), empty);
}

function manifestOf(state: JobState, onto: Manifest | undefined, removed: number) {
  const { name, job, action, leafSize, generalize, key, time, facets, appendId } = state;
  const gone = new Set<number | undefined>(state.selections.flatMap(({ sources = [] }) => sources));
  const forgotten = (onto?.sources ?? []).reduce(
    (sum, file) => sum + (gone.has(file.number) ? (file.skipped ?? 0) : 0),
    0,
  );
  const skipped = (onto?.skipped ?? 0) - forgotten + skippedIn(state.report);
  // Where keys are used, the same rows may come again to undo a later change, and a retry does no harm.
  const earlier = (onto?.appends ?? []).filter((id) => !(removed > 0 && key !== undefined && isDigestId(id)));
  return {
    name,
    job,
    action,
    removed: removed || undefined,
    skipped,
    attribution: state.options.attribution ?? onto?.attribution,
    leafSize,
    generalize,
    importance: state.importance,
    mergeBy: state.mergeBy,
    key,
    time,
    facets,
    scales: { count: [], sums: [] },
    appends: (action === 'append' && appendId ? [...earlier, appendId] : earlier).slice(-MAX_APPEND_IDS),
    sources: state.sources ?? onto?.sources,
    hasSources: state.hasSources || undefined,
  };
}

/** Ends the job, and lists as garbage the segments that it made and did not publish. */
export function afterPublish(state: JobState, { manifest, published, removed }: Publication): Step {
  const inUse = new Set(published ? manifest?.segments.flatMap(foldersOf) : []);
  const made = [state.own, ...state.replacements.map(({ segment }) => segment)].flatMap((segment) => segment ?? []);
  const garbage = made.map(revisionOf).flatMap((id) => (inUse.has(id) ? [] : segmentPrefix(state.name, id)));
  const needsCompaction = dueForCompaction(manifest?.segments ?? []).length > 0;
  const outcome = { manifest, published, removed, needsCompaction, ink: state.ink, ...state.report };
  return { state, work: { kind: 'done', tasks: [], outcome }, garbage };
}
