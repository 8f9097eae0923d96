import fc from 'fast-check';
import { expect, test } from 'vitest';
import { stepIndex, TIME_STEPS } from '../../../core/fields/time-steps.ts';
import { parseDatetime } from '../../../core/filter/period.ts';
import { nextFrame, periodOf, stepChoices, stepsOf, ticksOf, toDatetime } from './axis.ts';

const axisOf = (datetime, step) => ({ step, steps: stepsOf(parseDatetime(datetime), step) });

test('the server reads a selection as exactly its steps', () => {
  const time = fc.integer({ min: -2e12, max: 4e12 });
  const property = fc.property(
    fc.constantFrom(...TIME_STEPS),
    time,
    fc.integer({ min: 1, max: 400 }),
    (step, at, n) => {
      const steps = [stepIndex(at, step), stepIndex(at, step) + n];
      expect(parseDatetime(toDatetime(steps, step))).toEqual(periodOf({ step, steps }));
    },
  );
  fc.assert(property, { seed: 1, numRuns: 500 });
});

test('a selection is written in the largest unit that fits it', () => {
  const shortest = (datetime) => toDatetime(axisOf(datetime, 'hour').steps, 'hour');
  expect(['2024-02-01/2024-02-29', '2024-03-05T00Z/2024-03-06T23Z', '2024-03-05T06:10Z'].map(shortest)).toEqual([
    '2024-02',
    '2024-03-05/2024-03-06',
    '2024-03-05T06Z',
  ]);
});

test('playback keeps the length of the selection, and starts again at the end', () => {
  const axis = { step: 'day', steps: [10, 20] };
  const frames = [undefined, [10, 20], [12, 15], [17, 20]].map((selection) => nextFrame(selection, axis));
  expect(frames).toEqual([
    [10, 11],
    [10, 11],
    [13, 16],
    [10, 13],
  ]);
});

test('the default step gives a workable number of bars, and is never finer than the index', () => {
  const fallback = (datetime, finest) => stepChoices(parseDatetime(datetime), finest).fallback;
  expect(fallback('2022/2024', 'minute')).toBe('day');
  expect(fallback('2024-03', 'minute')).toBe('hour');
  expect(fallback('2024-03', 'day')).toBe('day');
  expect(fallback('0001/9000', 'day')).toBe('year');
});

test('ticks fall on round times, and name the largest unit that begins there', () => {
  const labels = (datetime, step) => ticksOf(axisOf(datetime, step), 6).map(({ label }) => label);
  expect(labels('2023-11-15/2024-03-20', 'day')).toEqual(['Dec', '2024', 'Feb', 'Mar']);
  expect(labels('2024-03-05T10Z/2024-03-06T09Z', 'hour')).toEqual(['12:00', '18:00', 'Mar 6', '06:00']);
  expect(labels('1903/1998', 'year')).toEqual(['1920', '1940', '1960', '1980']);
});
