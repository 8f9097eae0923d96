import { TIME_STEPS, type TimeStep } from '../../../core/fields/time-steps.ts';
import type { Period } from '../../../core/filter/period.ts';
import { type OpenLayer, timeFieldOf } from '../client/datasets.ts';
import type { State } from '../state/state.ts';
import {
  type Axis,
  clip,
  nextFrame,
  periodOf,
  readDatetime,
  type Steps,
  stepChoices,
  stepsOf,
  toDatetime,
} from './axis.ts';

/** What the timeline shows, worked out from the state and the visible layers. */
export interface TimeView {
  /** The top layer that has times. The histogram counts its features. */
  layer: OpenLayer;
  axis: Axis;
  choices: TimeStep[];
  /** The part of `datetime` that lies on the axis, and the steps that it touches. */
  period?: Period;
  selection?: Steps;
  /** The `datetime` that playback shows next. */
  upcoming: string;
}

/** Returns undefined if no layer has times. The axis spans all the layers that do. */
export function timeViewOf(state: State, layers: OpenLayer[]): TimeView | undefined {
  const timed = layers.flatMap((layer) => {
    const { min, max } = timeFieldOf(layer.dataset) ?? {};
    return min && max ? [{ layer, from: Date.parse(min), to: Date.parse(max) + 1 }] : [];
  });
  if (timed.length === 0) return undefined;
  const extent: Period = [Math.min(...timed.map(({ from }) => from)), Math.max(...timed.map(({ to }) => to))];
  const span = clip(readDatetime(state.span).period ?? extent, extent) ?? extent;
  // A step finer than a dataset's own would have to scan its rows, which a large dataset refuses.
  const finest = TIME_STEPS.findLast((step) => timed.some(({ layer }) => layer.dataset.time?.step === step));
  const { choices, fallback } = stepChoices(span, finest ?? 'minute');
  const step = choices.find((choice) => choice === state.step) ?? fallback;
  const axis = { step, steps: stepsOf(span, step) };
  const chosen = readDatetime(state.datetime).period;
  const period = chosen && clip(chosen, periodOf(axis));
  const selection = period && stepsOf(period, step);
  const upcoming = toDatetime(nextFrame(selection, axis), step);
  return { layer: timed[timed.length - 1].layer, axis, choices, period, selection, upcoming };
}
