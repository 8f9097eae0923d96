import { open } from 'node:fs/promises';
import { join } from 'node:path';
import { UserError } from '../../core/validation/errors.ts';
import type { InputFile, OpenInput } from '../../readers/base/input.ts';
import { openStore } from '../../store/open.ts';
import type { Store } from '../../store/store.ts';

/** Opens inputs that lie in the job's own store, in another bucket or on the local disk. */
export function inputOpener(own: Store): OpenInput {
  const buckets = new Map<string, Promise<Store>>();
  return async (file) => {
    const { name, size, key, location } = file;
    const isOwn = location === (own.location ?? '');
    if (!isOwn && !location.startsWith('s3://'))
      return {
        name,
        size,
        read: (at, length, buffer) => readLocal(file, at, buffer ?? Buffer.allocUnsafeSlow(length)),
      };
    if (!isOwn && !buckets.has(location)) buckets.set(location, openStore(location));
    const store = (await buckets.get(location)) ?? own;
    return {
      name,
      size,
      read: async (offset, length) => (length > 0 ? store.read(key, { offset, length }) : new Uint8Array(0)),
    };
  };
}

async function readLocal({ name, location, key }: InputFile, offset: number, bytes: Uint8Array): Promise<Uint8Array> {
  const handle = await open(join(location, key)).catch((error: Error) => {
    throw new UserError(`Cannot read ${name} (${error.message}). Check that it exists and that you may read it.`);
  });
  try {
    const { length } = bytes;
    for (let done = 0; done < length; ) {
      const { bytesRead } = await handle.read(bytes, done, Math.min(length - done, 1 << 30), offset + done);
      if (bytesRead === 0)
        throw new UserError(`${name} became shorter while it was read. Index it again once it is whole.`);
      done += bytesRead;
    }
    return bytes;
  } finally {
    await handle.close();
  }
}
