import { UserError } from '../../core/validation/errors.ts';
import { printable } from './messages.ts';

/** An error in one row, after which reading can continue. Its message is printed after "<file> line 3: ". */
export class BadRow extends Error {}

/** A file has nothing that gives a position. Beside files that do, it is passed over as a side file. */
export class NoFeaturesError extends UserError {}

export function cutShort(name: string, place: string): UserError {
  return new UserError(`${name} ends in the middle of ${place}. It is truncated: copy or export it again.`);
}

export function damaged(name: string, detail: string): UserError {
  return new UserError(`${name} is damaged or truncated: ${printable(detail)}. Copy or export it again.`);
}

/** A failure to fetch bytes. It says nothing about the file, so it passes through `blamingFile` and may be retried. */
export class SourceFailure extends Error {}

/** Runs a decoder. An unexpected error from it is reported as damage to the file. */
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

/** Runs I/O or a callback inside `blamingFile`, so that its errors are rethrown unchanged. */
export async function outside<T>(call: () => T | Promise<T>): Promise<T> {
  try {
    return await call();
  } catch (cause) {
    throw new SourceFailure('input or output failed', { cause });
  }
}
