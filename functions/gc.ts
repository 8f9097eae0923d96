import { parseDuration } from '../packages/core/validation/duration.ts';
import { collectGarbage, type GarbageReport } from '../packages/indexer/maintenance/gc.ts';
import { unsettledNames } from '../packages/indexer/uploads/status.ts';
import { S3Store } from '../packages/store/s3.ts';
import { log, setting } from './environment.ts';
import { executions } from './machine.ts';

const store = new S3Store(setting('PIXELQUAD_STORE'));
const grace = process.env.PIXELQUAD_GRACE;

/** Runs daily. It also picks up what a lost event or a stopped execution has left undone. */
export async function handler(): Promise<GarbageReport> {
  const started = await unsettledNames(store);
  for (const name of started) await executions.start({ name });
  const report = await collectGarbage(store, { graceMs: grace ? parseDuration(grace, 'PIXELQUAD_GRACE') : undefined });
  log({ ...report, started });
  if (report.unreadable.length > 0) throw new Error(report.unreadable.map(({ cause }) => cause).join('\n'));
  return report;
}
