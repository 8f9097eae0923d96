import { createHandler } from '../packages/http/service/handler.ts';
import { toLambdaHandler } from '../packages/http/service/lambda.ts';
import { ReadOnlyS3Store } from '../packages/store/s3-read-only.ts';
import { viewerAsset } from '../packages/viewer/assets.ts';
import { logLine, setting } from './environment.ts';

/** The cache takes this share of the memory. The rest is for the runtime and the current request. */
const CACHE_SHARE = 1 / 4;
const memoryBytes = Number(process.env.AWS_LAMBDA_FUNCTION_MEMORY_SIZE ?? 512) * 2 ** 20;
const store = new ReadOnlyS3Store(setting('PIXELQUAD_STORE'));
const cacheScope = (process.env.PIXELQUAD_ACCESS ?? 'public') === 'public' ? 'public' : 'cdn';

export const handler = toLambdaHandler(
  createHandler({ store, cacheBytes: memoryBytes * CACHE_SHARE, cacheScope, assets: viewerAsset, log: logLine }),
);
