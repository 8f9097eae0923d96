import type { Task } from '../packages/indexer/job/job.ts';
import { runRecorded } from '../packages/indexer/uploads/failure.ts';
import { S3Store } from '../packages/store/s3.ts';
import { log, setting } from './environment.ts';

const store = new S3Store(setting('PIXELQUAD_STORE'));

export async function handler(task: Task): Promise<void> {
  const start = performance.now();
  await runRecorded(store, task);
  log({ ...task, ms: Math.round(performance.now() - start) });
}
