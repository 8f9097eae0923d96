import { countOf } from '../cells/cell.ts';
import { exactParts } from '../walk/exact-parts.ts';
import { countInside, type Part } from '../walk/part.ts';
import { Refinement } from '../walk/refinement.ts';
import { contains } from '../walk/region.ts';
import { subjectOf } from '../walk/subject.ts';
import { cumulative, type Random, shuffled } from './random.ts';
import { type RankSearch, readRanked, type SampledRow } from './ranks.ts';

/**
 * Finding a matching feature by its rank means scanning the 30 or so leaves under the last page that has totals. Drawing
 * from all features and rejecting those that do not match reads fewer, as long as one in this many matches.
 */
const MAX_DRAWS_PER_MATCH = 16;

/**
 * Draws `n` features of the box, uniformly without replacement. It shuffles the ranks of all the features in the parts
 * that touch the box, and takes the first `n` that lie inside and match. `complete` means that the box has no others.
 */
export async function draw(
  given: RankSearch,
  n: number,
  random: Random,
): Promise<{ rows: SampledRow[]; complete: boolean }> {
  const { search, parts, inside } = await planDraw(given, n);
  const { total, find } = cumulative(parts.map(({ count }) => count));
  const nextRank = shuffled(total, random);
  let rows: SampledRow[] = [];
  for (let left = total; rows.length < n && left > 0; ) {
    const length = Math.min(left, Math.ceil(((n - rows.length) * total) / inside));
    left -= length;
    const wanted = Array.from({ length }, () => {
      const [index, rank] = find(nextRank());
      return { part: parts[index], rank };
    });
    const drawn = await readRanked(search, wanted);
    rows = rows.concat(drawn.filter(({ x, y, isRejected }) => !isRejected && contains(search.region, x, y)));
  }
  return { rows: rows.slice(0, n), complete: inside <= n };
}

/** `inside` is the number of features that could be drawn, or a lower bound of it that is above `n`. */
async function planDraw(search: RankSearch, n: number): Promise<{ search: RankSearch; parts: Part[]; inside: number }> {
  const { dataset, region } = search;
  if (!dataset.predicate) {
    const parts = await refinedParts(search, n);
    return { search, parts, inside: countInside(parts) };
  }
  const matching = await exactParts(dataset, subjectOf(dataset.manifest), { region });
  const inside = countOf(matching);
  const byRank = { search, parts: matching, inside };
  if (inside <= n || matching.every(({ leaf }) => leaf)) return byRank;
  const rejecting = { ...search, dataset: dataset.where({ filter: '', datetime: '' }), test: dataset.predicate };
  const parts = await refinedParts(rejecting, n);
  return countOf(parts) <= MAX_DRAWS_PER_MATCH * inside ? { search: rejecting, parts, inside } : byRank;
}

/** Refines the edge of the box until it is exact, or more than `n` features and half of all are known to be inside. */
async function refinedParts({ dataset, region, budget }: RankSearch, n: number): Promise<Part[]> {
  const refinement = await Refinement.open(dataset, region, subjectOf(dataset.manifest));
  await refinement.refineUntil(budget, (parts) => countInside(parts) > Math.max(n, countOf(parts) / 2));
  return refinement.parts;
}
