import { DamagedIndexError, UserError } from '../core/validation/errors.ts';
import { type ByteRange, ConflictError } from './store.ts';

/** Matches what could lead out of the store: an empty, "." or ".." part, a backslash (Windows) or a NUL. */
const ESCAPES = /(?:^|\/)\.{0,2}(?:\/|$)|[\\\0]/;

export function checkKey(key: string): void {
  if (!ESCAPES.test(key)) return;
  throw new UserError(
    `${JSON.stringify(key)} is not a key in the store. Use names joined by single "/", with no ".", ".." or backslash.`,
  );
}

/** A prefix is the start of a key, so its last part may be empty or unfinished. */
export function checkPrefix(prefix: string): void {
  const folder = prefix.lastIndexOf('/');
  if (folder >= 0) checkKey(prefix.slice(0, folder));
}

export function checkRange(key: string, { offset, length }: ByteRange): void {
  if (Number.isSafeInteger(offset) && Number.isSafeInteger(length) && offset >= 0 && length >= 0) return;
  throw new DamagedIndexError(`${key} has no range of ${length} bytes at ${offset}`);
}

export const missing = (key: string): Error => new DamagedIndexError(`${key} is missing`);

export const shortRead = (key: string, { offset, length }: ByteRange): Error =>
  new DamagedIndexError(`${key} is too short to hold ${length} bytes at ${offset}`);

export const conflict = (key: string): Error => new ConflictError(`${key} was changed by another writer`);
