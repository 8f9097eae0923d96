import type { Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { Statistics } from './documents.ts';
import { draw } from './draw.ts';
import { figuresOf, within } from './figures.ts';
import { hoeffdingOf } from './hoeffding.ts';
import { DEFAULT_LEVEL, nodesAtLevel, parseStatisticsOptions, type StatisticsOptions } from './options.ts';
import { Refinement } from './refinement.ts';
import { regionOf } from './region.ts';
import { subjectOf } from './subject.ts';

/** The figures of a box. The answer's level is the one asked for, or the first before it that is exact. */
export async function statisticsOf(dataset: Dataset, options: StatisticsOptions | Query = {}): Promise<Statistics> {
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
  const drawn = await draw(dataset, { region, n, seed, columns: subject.columns });
  return { ...answer, hoeffding: hoeffdingOf(drawn, confidence, figures, subject) };
}
