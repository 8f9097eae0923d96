import { randomUUID } from 'node:crypto';
import { closeSync, openSync, readSync, unlinkSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { bytesOf } from '../../../core/memory/bytes.ts';
import { UserError } from '../../../core/validation/errors.ts';

const BUFFER_BYTES = 2 ** 22;

/** Bytes that are appended and read back by offset. Past the first 4 MiB they go to a temporary file. */
export class ScratchFile {
  private readonly buffer = Buffer.allocUnsafeSlow(BUFFER_BYTES);
  private buffered = 0;
  private written = 0;
  private descriptor: number | undefined;

  /** Returns the offset of the bytes. */
  append(values: ArrayBufferView): number {
    const bytes = bytesOf(values);
    const offset = this.written + this.buffered;
    if (this.buffered + bytes.length > BUFFER_BYTES) {
      this.write(this.buffer.subarray(0, this.buffered));
      this.buffered = 0;
    }
    if (bytes.length > BUFFER_BYTES) this.write(bytes);
    else {
      this.buffer.set(bytes, this.buffered);
      this.buffered += bytes.length;
    }
    return offset;
  }

  /** Fills `target` with bytes that one call to `append` wrote. */
  read(offset: number, target: ArrayBufferView): void {
    const bytes = bytesOf(target);
    if (this.descriptor !== undefined && offset < this.written)
      readSync(this.descriptor, bytes, 0, bytes.length, offset);
    else this.buffer.copy(bytes, 0, offset - this.written);
  }

  close(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
  }

  private write(bytes: Uint8Array): void {
    try {
      if (this.descriptor === undefined) {
        const path = join(tmpdir(), `pixelquad-${randomUUID()}`);
        this.descriptor = openSync(path, 'wx+', 0o600);
        // The open file lasts without its name, so the system frees it even if this process is killed.
        unlinkSync(path);
      }
      writeFileSync(this.descriptor, bytes);
      this.written += bytes.length;
    } catch (error) {
      throw new UserError(
        `Reading OpenStreetMap needs 16 bytes a node in ${tmpdir()}, and writing there failed (${(error as NodeJS.ErrnoException).code}). Free some space, or set TMPDIR to another folder.`,
      );
    }
  }
}
