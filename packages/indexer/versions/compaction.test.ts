import { expect, test } from 'vitest';
import { dueForAbsorbing, dueForCompaction } from './compaction.ts';

/** Appends one unit at a time, and returns how often the average unit was written. */
function writesPerUnit(appends, { compacts }) {
  let segments = [];
  let written = 0;
  const merge = (parts, more) => {
    const vertices = parts.reduce((sum, part) => sum + part.vertices, more);
    segments = [...segments.filter((segment) => !parts.includes(segment)), { vertices }];
    written += vertices;
  };
  for (let i = 0; i < appends; i++) {
    merge(segments.length === 8 ? dueForAbsorbing(segments, { vertices: 1 }) : [], 1);
    expect(segments.length).toBeLessThanOrEqual(8);
    while (compacts && dueForCompaction(segments).length > 0) merge(dueForCompaction(segments), 0);
  }
  return written / appends;
}

test.each([100, 1000, 10_000])('the work for %i appends stays near n log n', (appends) => {
  expect(writesPerUnit(appends, { compacts: true })).toBeLessThan(1.5 * Math.log2(appends));
  expect(writesPerUnit(appends, { compacts: false })).toBeLessThan(1.5 * Math.log2(appends));
});

test('a large segment is left alone by small appends', () => {
  const segments = [1e7, 100, 100, 100].map((vertices) => ({ vertices }));
  expect(dueForCompaction(segments)).toEqual(segments.slice(1));
  expect(dueForCompaction(segments.slice(0, 3))).toEqual([]);
});
