import { workerData } from 'node:worker_threads';
import type { Tile } from '../../core/geo/tile.ts';
import { openStore } from '../../store/open.ts';
import { answerCalls } from '../../threads/thread.ts';
import { type DrawTiles, type PyramidJob, tileDrawer } from '../export/pyramid.ts';

const { location, job }: { location: string; job: PyramidJob } = workerData;
const store = await openStore(location);
let drawer: Promise<DrawTiles> | undefined;

answerCalls(async (tiles: Tile[]) => {
  drawer ??= tileDrawer(store, job);
  return (await drawer)(tiles);
});
