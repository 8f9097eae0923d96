import { UserError } from '../../core/validation/errors.ts';

/** One task holds the topology of a whole segment in memory. */
export const MAX_GENERALIZED_VERTICES = 20_000_000;

/** Refuses a generalized segment that is, or is already known to become, too large. */
export function checkSize(vertices: number, isCompaction = false): void {
  if (vertices <= MAX_GENERALIZED_VERTICES) return;
  const limit = `A generalized segment holds at most ${MAX_GENERALIZED_VERTICES.toLocaleString('en-US')} vertices`;
  const found = vertices.toLocaleString('en-US');
  throw new UserError(
    isCompaction
      ? `${limit}, and compacting would join ${found}. Leave the segments apart, or index again without --generalize.`
      : `${limit}, and the input has at least ${found}. Index it without --generalize, or in regions with --append.`,
  );
}
