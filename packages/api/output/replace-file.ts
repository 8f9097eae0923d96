import { randomBytes } from 'node:crypto';
import { type FileHandle, mkdir, open, rename, rm } from 'node:fs/promises';
import { dirname } from 'node:path';

/** Opens a new file beside `output` for reading and writing, and deletes it afterwards unless it was renamed. */
export async function withScratchFile<T>(
  output: string,
  use: (file: FileHandle, path: string) => Promise<T>,
): Promise<T> {
  const path = `${output}.${randomBytes(4).toString('hex')}.partial`;
  await mkdir(dirname(output), { recursive: true });
  const file = await open(path, 'wx+');
  try {
    return await use(file, path);
  } finally {
    await file.close();
    await rm(path, { force: true });
  }
}

/** Writes a file whole or not at all. A failure leaves any earlier file as it was. */
export function replaceFile<T>(output: string, write: (file: FileHandle) => Promise<T>): Promise<T> {
  return withScratchFile(output, async (file, path) => {
    const result = await write(file);
    await file.close();
    await rename(path, output);
    return result;
  });
}

/** One call of `write` may write only a part, as when the disk fills up. */
export async function writeAt(file: FileHandle, bytes: Uint8Array, position: number): Promise<void> {
  for (let done = 0; done < bytes.length; ) {
    done += (await file.write(bytes, done, bytes.length - done, position + done)).bytesWritten;
  }
}

const BUFFER_BYTES = 1 << 20;

/** Writes onward from a position, a megabyte at a time. Call `flush` at the end. */
export class Appender {
  position: number;
  private readonly file: FileHandle;
  private readonly buffered: Uint8Array[] = [];
  private written: number;

  constructor(file: FileHandle, position: number) {
    this.file = file;
    this.position = this.written = position;
  }

  async append(bytes: Uint8Array): Promise<void> {
    this.buffered.push(bytes);
    this.position += bytes.length;
    if (this.position - this.written >= BUFFER_BYTES) await this.flush();
  }

  flush(): Promise<void> {
    const { written } = this;
    this.written = this.position;
    return writeAt(this.file, Buffer.concat(this.buffered.splice(0)), written);
  }
}
