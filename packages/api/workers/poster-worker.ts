import { workerData } from 'node:worker_threads';
import { openStore } from '../../store/open.ts';
import { answerCalls } from '../../threads/thread.ts';
import { openLayer } from '../output/drawing-job.ts';
import { type Band, drawBand, type PosterJob } from '../poster/band.ts';

const { location, job }: { location: string; job: PosterJob } = workerData;
const store = await openStore(location);
let layer: ReturnType<typeof openLayer> | undefined;

answerCalls(async (band: Band) => {
  layer ??= openLayer(store, job);
  return drawBand(await layer, job, band);
});
