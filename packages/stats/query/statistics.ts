import type { Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { REQUEST_LIMITS, ReadBudget } from '../walk/budget.ts';
import { exactParts } from '../walk/exact-parts.ts';
import type { Part } from '../walk/part.ts';
import { Refinement } from '../walk/refinement.ts';
import type { Region } from '../walk/region.ts';
import { budgetFor, type Subject, subjectOf } from '../walk/subject.ts';
import type { Figures, Statistics } from './documents.ts';
import { figuresOf, within } from './figures.ts';
import { hoeffdingOf } from './hoeffding.ts';
import {
  DEFAULT_LEVEL,
  LEVELS,
  nodesAtLevel,
  openQuery,
  parseConfidence,
  parseSampling,
  type StatisticsOptions,
} from './options.ts';

interface Answer {
  level: number;
  exact: boolean;
  parts: Part[];
  figures: Figures;
}

/** The figures of a box. The answer's level is the one asked for, or the first before it that is exact. */
export async function statisticsOf(
  source: Dataset,
  options: StatisticsOptions | Query = {},
  limits = REQUEST_LIMITS,
): Promise<Statistics> {
  const { dataset, query, region } = openQuery(source, options, ['field', 'level', 'confidence', 'n', 'seed']);
  const subject = subjectOf(dataset.manifest, query.text('field'));
  const last = query.number('level', LEVELS) ?? DEFAULT_LEVEL;
  const sampling = parseSampling(query);
  const text = query.text('confidence');
  const confidence = text === undefined ? undefined : parseConfidence(text);

  const { level, exact, parts, figures } = await (dataset.predicate
    ? walked(dataset, region, subject)
    : refined(dataset, region, subject, last));
  const answer: Statistics = { level, exact, next: exact ? null : level + 1, ...figures };
  if (confidence !== undefined) {
    const search = {
      dataset,
      region,
      columns: subject.columns,
      budget: new ReadBudget(limits, 'Ask for a smaller n.'),
    };
    answer.hoeffding = await hoeffdingOf(search, { confidence, ...sampling, subject, parts, figures });
  }
  // A sum of times means nothing. It serves only to find the mean.
  if (subject.type === 'time') for (const each of [answer, answer.hoeffding]) delete each?.sum;
  return answer;
}

async function walked(dataset: Dataset, region: Region, subject: Subject): Promise<Answer> {
  const parts = await exactParts(dataset, subject, { region, budget: budgetFor(dataset, subject) });
  return { level: 0, exact: true, parts, figures: figuresOf(parts, subject) };
}

async function refined(dataset: Dataset, region: Region, subject: Subject, last: number): Promise<Answer> {
  const refinement = await Refinement.open(dataset, region, subject);
  let figures = figuresOf(refinement.parts, subject);
  let level = 0;
  while (level < last && !refinement.isExact) {
    await refinement.refine(nodesAtLevel(++level));
    figures = within(figuresOf(refinement.parts, subject), figures);
  }
  return { level, exact: refinement.isExact, parts: refinement.parts, figures };
}
