import type { SQSBatchResponse, SQSEvent } from 'aws-lambda';
import { readEvent } from '../packages/indexer/uploads/events.ts';
import { log } from './environment.ts';
import { executions } from './machine.ts';

/** Starts one execution for each dataset that a batch of S3 events touches. */
export async function handler({ Records }: SQSEvent): Promise<SQSBatchResponse> {
  const started = new Set<string>();
  const batchItemFailures = [];
  for (const { body, messageId } of Records) {
    try {
      const { names, ignored } = readEvent(body);
      for (const key of ignored)
        log({ ignored: key, cause: 'not under sources/<dataset>/, with a name of a-z, 0-9, _ and -' });
      for (const name of names.filter((name) => !started.has(name))) {
        await executions.start({ name });
        started.add(name);
      }
    } catch (error) {
      log({ messageId, error: String(error) });
      batchItemFailures.push({ itemIdentifier: messageId });
    }
  }
  log({ events: Records.length, started: [...started], failed: batchItemFailures.length });
  return { batchItemFailures };
}
