import { stepIndex, stepStart } from '../../core/fields/time-steps.ts';
import { conditionsOf, decide, type KnownValues, type Predicate } from '../../core/filter/predicate.ts';
import { type Axes, valuesOfBin } from './axes.ts';
import type { SliceIndex, StepRange } from './page-index.ts';
import type { Selection } from './point-pieces.ts';

/** Every step of a page is below this. */
export const END_STEP = 2 ** 30;
/** The largest time that a Date holds. */
const MAX_TIME = 8.64e15;

/**
 * The steps and combinations that match a predicate, as ranges in rising order. Returns undefined if the predicate
 * divides some group of rows in a range of steps for which `hasRows` is true.
 */
export function selectGroups(
  predicate: Predicate,
  axes: Axes,
  { origin, combinations }: Pick<SliceIndex, 'origin' | 'combinations'>,
  hasRows: (range: StepRange) => boolean,
): Selection[] | undefined {
  const { time, facets = [] } = axes;
  const selections: Selection[] = [];
  const cuts = cutsOf(predicate, axes, origin);
  for (let i = 1; i < cuts.length; i++) {
    const [from, to] = [cuts[i - 1], cuts[i]];
    if (!hasRows({ from, to })) continue;
    let times: KnownValues = null;
    if (time && from > 0) {
      times = { from: stepStart(origin + from, time.step), to: stepStart(origin + to, time.step) };
      if (to === END_STEP) times.to = Infinity;
    }
    const mask = new Uint8Array(combinations.length);
    for (const [combination, bins] of combinations.entries()) {
      const decision = decide(predicate, (field) => {
        const facet = facets.findIndex((each) => each.field === field);
        return field === time?.field ? times : facet < 0 ? undefined : valuesOfBin(facets[facet], bins[facet]);
      });
      if (decision === 'some') return undefined;
      mask[combination] = +(decision === 'all');
    }
    const last = selections.at(-1);
    if (last?.to === from && Buffer.compare(last.mask, mask) === 0) last.to = to;
    else if (mask.includes(1)) selections.push({ from, to, mask });
  }
  return selections;
}

/** The steps at which a predicate may change its answer. A step that a bound divides gets a range of its own. */
function cutsOf(predicate: Predicate, { time }: Axes, origin: number): number[] {
  if (!time) return [0, END_STEP];
  const cuts = new Set([0, 1, END_STEP]);
  for (const condition of conditionsOf(predicate)) {
    if (condition.kind !== 'range' || condition.field !== time.field) continue;
    for (const bound of condition.intervals.filter((each) => Math.abs(each) < MAX_TIME)) {
      const step = stepIndex(bound, time.step);
      cuts.add(step - origin);
      if (stepStart(step, time.step) !== bound) cuts.add(step - origin + 1);
    }
  }
  return [...cuts].filter((cut) => cut >= 0 && cut <= END_STEP).sort((a, b) => a - b);
}
