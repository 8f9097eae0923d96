import { expect, test } from 'vitest';
import { progressLine } from './progress-bar.ts';

test('the line shows the share done, the rate and the time left', () => {
  const line = progressLine({ phase: 'read', done: 50e6, total: 200e6, unit: 'bytes' }, 25);
  expect(line).toMatch(/^Reading +█{6}░{18} +25% +2 MB\/s +1 min 15 s left$/);
});

test('an input of unknown size shows only its rate', () => {
  expect(progressLine({ phase: 'read', done: 3e6, unit: 'vertices' }, 2)).toMatch(/^Reading +1.5 M vertices\/s$/);
});
