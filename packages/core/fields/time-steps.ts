/** The calendar periods, in UTC, into which a time axis is cut. The finest comes first. */
export const TIME_STEPS = ['minute', 'hour', 'day', 'month', 'year'] as const;
export type TimeStep = (typeof TIME_STEPS)[number];

export const FIXED_STEP_MS = { minute: 60_000, hour: 3_600_000, day: 86_400_000 } as const;

/** The number of the step that holds a time in Unix milliseconds. Step 0 begins in 1970. */
export function stepIndex(time: number, step: TimeStep): number {
  if (step !== 'month' && step !== 'year') return Math.floor(time / FIXED_STEP_MS[step]);
  const date = new Date(Math.floor(time));
  const years = date.getUTCFullYear() - 1970;
  return step === 'year' ? years : 12 * years + date.getUTCMonth();
}

/** The first millisecond of a step. */
export function stepStart(index: number, step: TimeStep): number {
  if (step !== 'month' && step !== 'year') return index * FIXED_STEP_MS[step];
  return Date.UTC(1970, step === 'year' ? 12 * index : index);
}

/** Whether a time is where a step begins. An infinite time, which is the open end of a range, always is. */
export const isStepStart = (time: number, step: TimeStep): boolean =>
  !Number.isFinite(time) || stepStart(stepIndex(time, step), step) === time;
