// The timeline's arithmetic: periods as `datetime` text, the extent and step of the axis, its ticks, and playback.
import { stepIndex, stepStart, TIME_STEPS, type TimeStep } from '../../../core/fields/time-steps.ts';
import { type Period, parseDatetime } from '../../../core/filter/period.ts';

/** The steps from `first` up to but not including `end`, by their numbers. */
export type Steps = [first: number, end: number];

export interface Axis {
  step: TimeStep;
  steps: Steps;
}

const ISO_LENGTHS: Record<TimeStep, number> = { year: 4, month: 7, day: 10, hour: 13, minute: 16 };

export function stepText(index: number, step: TimeStep): string {
  const text = new Date(stepStart(index, step)).toISOString().slice(0, ISO_LENGTHS[step]);
  return text.includes('T') ? `${text}Z` : text;
}

/** The shortest `datetime` for some steps: all the days of March are `2024-03`. */
export function toDatetime(steps: Steps, step: TimeStep): string {
  const period = steps.map((index) => stepStart(index, step));
  const unit = TIME_STEPS.findLast((each) => period.every((time) => stepStart(stepIndex(time, each), each) === time));
  const [first, end] = period.map((time) => stepIndex(time, unit ?? step));
  return [...new Set([first, end - 1])].map((index) => stepText(index, unit ?? step)).join('/');
}

/** Returns the error's message for text that is not a `datetime`. */
export function readDatetime(text: string | undefined): { period?: Period; error?: string } {
  try {
    return { period: text ? parseDatetime(text) : undefined };
  } catch (error) {
    return { error: (error as Error).message };
  }
}

/** The steps that a finite period touches. */
export const stepsOf = ([from, to]: Period, step: TimeStep): Steps => [
  stepIndex(from, step),
  stepIndex(Math.max(from, Math.ceil(to) - 1), step) + 1,
];

/** The part of a period that lies within another, if any does. */
export function clip([from, to]: Period, [start, end]: Period): Period | undefined {
  return from < end && to > start ? [Math.max(from, start), Math.min(to, end)] : undefined;
}

export const periodOf = ({ step, steps }: Axis): Period => [stepStart(steps[0], step), stepStart(steps[1], step)];

/** Where a time lies on the axis, in steps, with the fraction of the step that it is in. */
export function positionOf(time: number, step: TimeStep): number {
  const index = stepIndex(time, step);
  const start = stepStart(index, step);
  return index + (time - start) / (stepStart(index + 1, step) - start);
}

/** The first limit keeps a histogram small, and the second keeps a step wide enough to point at. */
const MAX_STEPS = 5000;
const MAX_DEFAULT_STEPS = 1200;

/** The steps on offer for a period, none finer than `finest`, and the one to use unless the user chooses. */
export function stepChoices(period: Period, finest: TimeStep): { choices: TimeStep[]; fallback: TimeStep } {
  const count = (step: TimeStep) => stepsOf(period, step).reduce((first, end) => end - first);
  const allowed = TIME_STEPS.slice(TIME_STEPS.indexOf(finest));
  const fitting = allowed.filter((step) => step === 'year' || count(step) <= MAX_STEPS);
  const fallback = fitting.find((step) => count(step) <= MAX_DEFAULT_STEPS) ?? 'year';
  return { choices: fitting.filter((step) => step === fallback || count(step) > 1), fallback };
}

/** Moves a selection by some steps, keeping its length, and stops at the ends of the axis. */
export function shift([first, end]: Steps, by: number, { steps }: Axis): Steps {
  const moved = Math.min(Math.max(by, steps[0] - first), steps[1] - end);
  return [first + moved, end + moved];
}

/** The frame after a selection: one step later, or back at the start. Without a selection it is the first step. */
export function nextFrame(selection: Steps | undefined, axis: Axis): Steps {
  const [first, end] = axis.steps;
  if (!selection || selection[1] - selection[0] >= end - first) return [first, first + 1];
  return shift(selection, selection[1] < end ? 1 : -Infinity, axis);
}

const TICK_INTERVALS: Record<TimeStep, number[]> = {
  minute: [1, 5, 15, 30],
  hour: [1, 3, 6, 12],
  day: [1, 2, 7, 14],
  month: [1, 3, 6],
  year: [1, 2, 5, 10, 20, 50, 100, 500, 2000],
};

const formatter = (options: Intl.DateTimeFormatOptions) =>
  new Intl.DateTimeFormat('en', { timeZone: 'UTC', hourCycle: 'h23', ...options });
const CLOCK = formatter({ hour: '2-digit', minute: '2-digit' });
const TICK_LABELS: Record<TimeStep, Intl.DateTimeFormat> = {
  minute: CLOCK,
  hour: CLOCK,
  day: formatter({ month: 'short', day: 'numeric' }),
  month: formatter({ month: 'short' }),
  year: formatter({ year: 'numeric' }),
};

/** At most `most` round times. Each is labelled by the largest unit that begins there, so 1 January shows the year. */
export function ticksOf(axis: Axis, most: number): { time: number; label: string }[] {
  const [from, to] = periodOf(axis);
  for (const step of TIME_STEPS.slice(TIME_STEPS.indexOf(axis.step))) {
    const [first, end] = stepsOf([from, to], step);
    const interval = TICK_INTERVALS[step].find((each) => (end - first) / each <= most);
    if (!interval) continue;
    const offset = step === 'year' ? 1970 : 0;
    const indexes = Array.from({ length: end - first }, (_, n) => first + n);
    const times = indexes.filter((index) => (index + offset) % interval === 0).map((index) => stepStart(index, step));
    return times
      .filter((time) => time >= from)
      .map((time) => {
        const unit = TIME_STEPS.findLast((each) => stepStart(stepIndex(time, each), each) === time) ?? step;
        return { time, label: TICK_LABELS[unit].format(time) };
      });
  }
  return [];
}
