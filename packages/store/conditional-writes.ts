import { randomUUID } from 'node:crypto';
import { statusOf } from './s3-retry.ts';
import { type Condition, ConflictError, type Store, StoreError } from './store.ts';

/**
 * Some S3-compatible servers accept If-None-Match and If-Match and ignore them. Two writers would then both publish,
 * and one's features would be lost. This tries both conditions on a scratch object, and throws unless they hold.
 */
export async function checkConditionalWrites(store: Pick<Store, 'put' | 'delete'>, description: string): Promise<void> {
  const key = `jobs/.check-${randomUUID()}`;
  const unfit = (fault: string) =>
    new StoreError(
      `Cannot write to ${description}: the server ${fault}, so concurrent writers could lose data. Nothing was published. ` +
        'Use a server or a release that supports conditional writes, or index into a directory and copy that.',
    );
  /** Returns undefined when the server refuses the write. */
  const write = (text: string, condition: Condition) =>
    store.put(key, Buffer.from(text), condition).catch((error) => {
      if (error instanceof ConflictError) return undefined;
      throw statusOf(error) === 501 ? unfit('does not implement conditional writes') : error;
    });

  const first = await write('first', { ifAbsent: true });
  if (!first) throw unfit('refuses If-None-Match for a new object, or gives no ETag');
  try {
    if (await write('again', { ifAbsent: true })) throw unfit('ignores If-None-Match');
    if (!(await write('second', { ifMatch: first }))) throw unfit('refuses If-Match with the current ETag');
    if (await write('stale', { ifMatch: first })) throw unfit('ignores If-Match');
  } finally {
    await store.delete([key]);
  }
}
