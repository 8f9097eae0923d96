import type { Route } from '../protocol/messages.ts';
import { atAnswer } from './at.ts';
import { legendAnswer, tileJsonAnswer } from './describe.ts';
import { featuresRoute } from './features.ts';
import { statsRoutes } from './stats.ts';
import { tileAnswer } from './tile.ts';
import { wmtsAnswer } from './wmts.ts';

/** The routes under `/{dataset}`. The first whose path matches answers. */
export const ROUTES: readonly Route[] = [
  { path: /^\/([^/]+)\/([^/]+)\/([^/@.]*(?:\.\d+)?)([@.][^/]*|)$/, answer: tileAnswer },
  { path: /^(?:\/tile)?\.json$/, answer: tileJsonAnswer },
  { path: /^\/legend\.json$/, answer: legendAnswer },
  { path: /^\/at$/, answer: atAnswer },
  { path: /^\/(?:wmts|wmts\.xml|1\.0\.0\/WMTSCapabilities\.xml)$/, answer: wmtsAnswer },
  ...statsRoutes,
  featuresRoute,
];
