import { histogramOf } from '../../stats/histogram/histogram.ts';
import { sampleOf } from '../../stats/query/sample.ts';
import { statisticsOf } from '../../stats/query/statistics.ts';
import { jsonAnswer, type Route } from '../protocol/messages.ts';

export const statsRoutes: Route[] = [
  { path: /^\/stats$/, answer: async ({ dataset, query }) => jsonAnswer(await statisticsOf(dataset, query)) },
  { path: /^\/histogram$/, answer: async ({ dataset, query }) => jsonAnswer(await histogramOf(dataset, query)) },
  {
    path: /^\/sample$/,
    answer: async ({ dataset, query }) => jsonAnswer(await sampleOf(dataset, query), 'application/geo+json'),
  },
];
