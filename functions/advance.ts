import { type Turn, takeTurn } from '../packages/indexer/uploads/coordinator.ts';
import { S3Store } from '../packages/store/s3.ts';
import { log, setting } from './environment.ts';
import { executions } from './machine.ts';

const store = new S3Store(setting('PIXELQUAD_STORE'));

export async function handler(turn: Turn): Promise<Turn> {
  const start = performance.now();
  const next = await takeTurn(store, executions, turn);
  log({ ...next, runner: turn.runner, ms: Math.round(performance.now() - start) });
  return next;
}
