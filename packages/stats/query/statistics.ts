import type { Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { seededUniform } from '../sampling/random.ts';
import { REQUEST_LIMITS, ReadBudget } from '../walk/budget.ts';
import { Refinement } from '../walk/refinement.ts';
import { regionOf } from '../walk/region.ts';
import { subjectOf } from '../walk/subject.ts';
import type { Statistics } from './documents.ts';
import { figuresOf, within } from './figures.ts';
import { hoeffdingOf } from './hoeffding.ts';
import { DEFAULT_LEVEL, nodesAtLevel, parseStatisticsOptions, type StatisticsOptions } from './options.ts';

/** The figures of a box. The answer's level is the one asked for, or the first before it that is exact. */
export async function statisticsOf(
  dataset: Dataset,
  options: StatisticsOptions | Query = {},
  limits = REQUEST_LIMITS,
): Promise<Statistics> {
  const { bbox, field, level: last = DEFAULT_LEVEL, confidence, n, seed } = parseStatisticsOptions(options);
  const region = regionOf(bbox);
  const subject = subjectOf(dataset.manifest, field);
  const refinement = await Refinement.open(dataset, region, subject);
  let figures = figuresOf(refinement.parts, subject);
  let level = 0;
  while (level < last && !refinement.isExact) {
    await refinement.refine(nodesAtLevel(++level));
    figures = within(figuresOf(refinement.parts, subject), figures);
  }
  const exact = refinement.isExact;
  const answer = { level, exact, next: exact ? null : level + 1, ...figures };
  if (confidence === undefined) return answer;
  const search = { dataset, region, columns: subject.columns, budget: new ReadBudget(limits, 'Ask for a smaller n.') };
  const sampling = { confidence, n, random: seededUniform(`${seed}`), subject, parts: refinement.parts, figures };
  return { ...answer, hoeffding: await hoeffdingOf(search, sampling) };
}
