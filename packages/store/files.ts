import { closeSync, fdatasync, fsync, openSync, readSync, writeFileSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { promisify } from 'node:util';
import { sizeOf } from './body.ts';

/** One system call moves less than 2 GiB. */
const MAX_TRANSFER = 2 ** 30;
/** A file of up to this many bytes reaches the page cache in less time than three trips to the thread pool take. */
const MAX_SYNCHRONOUS_WRITE = 2 ** 18;

const flushData = promisify(fdatasync);
const flush = promisify(fsync);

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
  const size = sizeOf(parts);
  if (size <= MAX_SYNCHRONOUS_WRITE) return writeSmallFile(path, Buffer.concat(parts), durable);
  const file = await open(path, 'wx');
  try {
    let written = size <= MAX_TRANSFER ? (await file.writev(parts)).bytesWritten : 0;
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

async function writeSmallFile(path: string, bytes: Uint8Array, durable: boolean): Promise<void> {
  const file = openSync(path, 'wx');
  try {
    writeFileSync(file, bytes);
    if (durable) await flushData(file);
  } finally {
    closeSync(file);
  }
}

/** Makes the names in a folder survive a power cut, on the systems that can. */
export async function syncFolder(path: string): Promise<void> {
  try {
    const folder = openSync(path, 'r');
    await flush(folder).finally(() => closeSync(folder));
  } catch (error) {
    if (!hasCode(error, 'EPERM', 'EISDIR', 'EINVAL', 'ENOTSUP', 'ENOENT')) throw error;
  }
}
