import { readSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { sizeOf } from './body.ts';

/** One system call moves less than 2 GiB. */
const MAX_TRANSFER = 2 ** 30;

export const hasCode = (error: unknown, ...codes: string[]): boolean =>
  codes.includes((error as NodeJS.ErrnoException).code ?? '');

/** A path also counts as absent when a folder stands where a file was expected, or the reverse. */
const isAbsent = (error: unknown): boolean => hasCode(error, 'ENOENT', 'ENOTDIR', 'EISDIR', 'ENAMETOOLONG');

export function unlessAbsent<T>(action: () => T): T | undefined {
  try {
    return action();
  } catch (error) {
    if (isAbsent(error)) return undefined;
    throw error;
  }
}

/** Returns undefined when the file is too short. The buffer is unpooled, so a cache can count its size exactly. */
export function readExactly(descriptor: number, offset: number, length: number): Buffer | undefined {
  const bytes = Buffer.allocUnsafeSlow(length);
  for (let done = 0; done < length; ) {
    const count = readSync(descriptor, bytes, done, Math.min(length - done, MAX_TRANSFER), offset + done);
    if (count === 0) return undefined;
    done += count;
  }
  return bytes;
}

export async function writeNewFile(path: string, parts: readonly Uint8Array[], durable: boolean): Promise<void> {
  const file = await open(path, 'wx');
  try {
    const size = sizeOf(parts);
    let written = size > 0 && size <= MAX_TRANSFER ? (await file.writev(parts)).bytesWritten : 0;
    // A disk that fills up shortens a write without an error. Writing the rest raises ENOSPC.
    for (const part of parts) {
      if (written < part.length) await file.writeFile(part.subarray(written));
      written = Math.max(0, written - part.length);
    }
    if (durable) await file.datasync();
  } finally {
    await file.close();
  }
}

/** Makes the names in a folder survive a power cut, on the systems that can. */
export async function syncFolder(path: string): Promise<void> {
  try {
    const folder = await open(path, 'r');
    await folder.sync().finally(() => folder.close());
  } catch (error) {
    if (!hasCode(error, 'EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP', 'ENOENT')) throw error;
  }
}
