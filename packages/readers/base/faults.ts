import { UserError } from '../../core/validation/errors.ts';
import { printable } from './messages.ts';

/** One row cannot be read, but the next may be. The message continues "<file> line 3: ". */
export class BadRow extends Error {}

export function cutShort(name: string, place: string): UserError {
  return new UserError(`${name} ends in the middle of ${place}. It is truncated: copy or export it again.`);
}

export function damaged(name: string, detail: string): UserError {
  return new UserError(`${name} is damaged or truncated: ${printable(detail)}. Copy or export it again.`);
}

/** A failure to fetch bytes. It says nothing about the file, so it passes through `blamingFile` and may be retried. */
export class SourceFailure extends Error {}

/** Runs a decoder. Whatever it throws on bytes that it cannot make sense of becomes a message about the file. */
export async function blamingFile<T>(name: string, decode: () => Promise<T>): Promise<T> {
  try {
    return await decode();
  } catch (error) {
    if (error instanceof SourceFailure) throw error.cause;
    if (error instanceof UserError) throw error;
    const blamed = damaged(name, error instanceof Error ? error.message : String(error));
    blamed.cause = error;
    throw blamed;
  }
}

/** Runs a caller's function from within `blamingFile`, keeping its errors its own. */
export async function outside<T>(call: () => T | Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (cause) {
    throw new SourceFailure('input or output failed', { cause });
  }
}
