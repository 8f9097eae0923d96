import { expect, test } from 'vitest';
import { importProblems } from './check-imports.ts';

const problemsOf = (sources) => importProblems(new Map(Object.entries(sources)));

test('a package may import from an earlier one, and not from a later one', () => {
  expect(problemsOf({ 'cli/a.ts': "import { b } from '../core/geo/b.ts';" })).toEqual([]);
  for (const text of ["import type { A } from '../cli/a.ts';", "await import('../cli/a.ts')", "import '../cli/a.ts';"])
    expect(problemsOf({ 'core/b.ts': text })).toEqual([expect.stringContaining('core/b.ts imports cli/a.ts')]);
});

test('a circle of any length is reported once', () => {
  const chain = { 'core/a/a.ts': "import '../b/b.ts';", 'core/b/b.ts': "import '../c/c.ts';" };
  expect(problemsOf(chain)).toEqual([]);
  expect(problemsOf({ ...chain, 'core/c/other.ts': "export * from '../a/a.ts';" })).toEqual([
    expect.stringContaining('core/c/other.ts imports core/a/a.ts'),
  ]);
});

test('a package that is not in the order is reported', () => {
  expect(problemsOf({ 'extra/a.ts': '' })).toEqual([expect.stringContaining('"extra"')]);
});
