import { countOf } from '../cells/cell.ts';
import { exactParts } from '../walk/exact-parts.ts';
import { countInside, type Part } from '../walk/part.ts';
import { Refinement } from '../walk/refinement.ts';
import { contains } from '../walk/region.ts';
import { subjectOf } from '../walk/subject.ts';
import { cumulative, type Random, shuffled } from './random.ts';
import { type RankSearch, readRanked, type SampledRow } from './ranks.ts';

/**
 * Draws `n` features of the box, uniformly without replacement. It shuffles the ranks of all the features in the parts
 * that touch the box, and takes the first `n` that lie inside. `complete` means that the box has no others.
 */
export async function draw(
  search: RankSearch,
  n: number,
  random: Random,
): Promise<{ rows: SampledRow[]; complete: boolean }> {
  const parts = await partsToDrawFrom(search, n);
  const { total, find } = cumulative(parts.map(({ count }) => count));
  const inside = countInside(parts);
  const nextRank = shuffled(total, random);
  let rows: SampledRow[] = [];
  for (let left = total; rows.length < n && left > 0; ) {
    const length = Math.min(left, Math.ceil(((n - rows.length) * total) / inside));
    left -= length;
    const wanted = Array.from({ length }, () => {
      const [index, rank] = find(nextRank());
      return { part: parts[index], rank };
    });
    rows = rows.concat((await readRanked(search, wanted)).filter(({ x, y }) => contains(search.region, x, y)));
  }
  return { rows: rows.slice(0, n), complete: inside <= n };
}

/** Refines the edge of the box until it is exact, or more than `n` features and half of all are known to be inside. */
async function partsToDrawFrom({ dataset, region, budget }: RankSearch, n: number): Promise<Part[]> {
  const subject = subjectOf(dataset.manifest);
  if (dataset.predicate) return exactParts(dataset, subject, { region });
  const refinement = await Refinement.open(dataset, region, subject);
  await refinement.refineUntil(budget, (parts) => countInside(parts) > Math.max(n, countOf(parts) / 2));
  return refinement.parts;
}
