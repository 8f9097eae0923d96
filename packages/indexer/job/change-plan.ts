import { extendField } from '../../core/fields/field-types.ts';
import { UserError } from '../../core/validation/errors.ts';
import { MAX_SEGMENTS, type Manifest, revisionOf, type Segment } from '../../dataset/layout/manifest.ts';
import { cannotRebuild } from '../changes/extract.ts';
import { dueForAbsorbing } from '../versions/compaction.ts';
import { checkAppendable } from './append-options.ts';
import type { ChangeState, JobState } from './step.ts';

/** What a job must do next to change one version of a dataset. The head may change, so the plan is made afresh each time. */
export type ChangePlan =
  /** The job has nothing to publish. */
  | { next: 'decline'; removed: number }
  | { next: 'publish'; segments: Segment[]; removed: number }
  | { next: 'search'; segments: Segment[] }
  /** One segment is to be written without its selected features. */
  | { next: 'remove'; segment: Segment }
  /** These are to become one segment. With `isFresh`, all are built again and their categories are listed anew. */
  | { next: 'merge'; segments: Segment[]; isFresh: boolean };

const DECLINE: ChangePlan = { next: 'decline', removed: 0 };

export function planChange(state: JobState, head: Manifest | undefined): ChangePlan {
  const { action, base, own, matches } = state;
  if (base !== undefined && base !== (head?.version ?? null)) return DECLINE;
  if (action === 'index' || (action === 'append' && !head)) {
    return { next: 'publish', segments: own ? [own] : [], removed: 0 };
  }
  if (!head || head.appends.includes(state.appendId ?? '')) return DECLINE;
  const { segments, removed, applied } = applyReplacements(head, state);
  if (action === 'compact') return applied > 0 ? { next: 'publish', segments, removed } : DECLINE;
  checkAppendable(head, state);

  if (state.selections.length > 0) {
    const unsearched = segments.filter((segment) => matches[revisionOf(segment)] === undefined);
    if (unsearched.length > 0) return { next: 'search', segments: unsearched };
    const selected = segments.reduce((sum, segment) => sum + matches[revisionOf(segment)], 0);
    if (state.dryRun) return { next: 'decline', removed: selected };
    if (selected + removed > 0) {
      checkRemovable(head);
      if (selected > 0 && hasUnlistedCategories(head, state)) return { next: 'merge', segments, isFresh: true };
      // The manifest is added up from the summaries of the segments, so each needs one.
      const segment = segments.find((each) => matches[revisionOf(each)] > 0 || each.summary === undefined);
      if (segment) return { next: 'remove', segment };
    } else if (action === 'delete' && !state.sources) return DECLINE;
  }
  if (segments.length <= MAX_SEGMENTS) return { next: 'publish', segments, removed };
  const last = segments[segments.length - 1];
  return { next: 'merge', segments: [...dueForAbsorbing(segments.slice(0, -1), last), last], isFresh: false };
}

/** The head's segments and the job's own, after each replacement whose inputs are all still there. */
function applyReplacements(head: Pick<Manifest, 'segments'>, { own, replacements }: ChangeState) {
  const result = { segments: own ? [...head.segments, own] : head.segments, removed: 0, applied: 0 };
  for (const { replaces, segment, removed } of replacements) {
    const isReplaced = (old: Segment): boolean => replaces.includes(revisionOf(old));
    if (result.segments.filter(isReplaced).length < replaces.length) continue;
    const last = result.segments.findLast(isReplaced);
    result.segments = result.segments.flatMap((old) => (old === last ? (segment ?? []) : isReplaced(old) ? [] : old));
    result.removed += removed;
    result.applied++;
  }
  return result;
}

export function checkRemovable({ name, generalize, segments }: Manifest): void {
  if (generalize) {
    throw new UserError(
      `${name} is generalized, and its neighbouring features share their simplified edges, so none can be deleted or replaced. Index it again without them.`,
    );
  }
  if (segments.some(({ summary, features, vertices }) => summary === undefined && vertices > features)) {
    throw cannotRebuild(name);
  }
}

/** Pages count unlisted values together, and a removal may earn one of them a place in the list. */
function hasUnlistedCategories(head: Pick<Manifest, 'fields'>, { summary }: Pick<JobState, 'summary'>): boolean {
  const fields = head.fields.map((field, i) => (summary ? extendField(field, summary.fields[i]) : field));
  return fields.some((field) => 'other' in field && field.other > 0);
}
