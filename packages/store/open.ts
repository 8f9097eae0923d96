import { UserError } from '../core/validation/errors.ts';
import { DirectoryStore } from './directory.ts';
import type { Store } from './store.ts';

/** Opens a directory or `s3://bucket/prefix`. Nothing is created until something is written. */
export async function openStore(location: string): Promise<Store> {
  if (location.startsWith('s3://')) {
    // The SDK takes longer to load than most commands take to run.
    const { S3Store } = await import('./s3.ts');
    return new S3Store(location, { checksConditions: true });
  }
  if (location === '' || /^[a-z][a-z0-9+.-]+:\/\//i.test(location)) {
    throw new UserError(`${JSON.stringify(location)} is not a store. Give a directory or s3://bucket/prefix.`);
  }
  return new DirectoryStore(location);
}
