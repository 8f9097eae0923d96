import { checked, checksumOf } from '../../core/format/section.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import type { Generalization } from '../../dataset/layout/manifest.ts';
import { checkFormat, FORMAT, type Segment } from '../../dataset/layout/manifest.ts';

const MAGIC = 'PQGN';

/** Every blob opens with the magic number and the format version. */
export const HEADER = Uint8Array.from([...Buffer.from(MAGIC), FORMAT, 0, 0, 0]);

export const DIRECTORY_FILE = 'g-directory.pqg';
export const MEMBERS_FILE = 'g-members.pqg';
export const pagesFile = (index: number): string => `g-pages-${index}.pqg`;
export const sourceFile = (index: number): string => `g-source-${index}.pqg`;
export const isSourceFile = (file: string): boolean => file.startsWith('g-source-');

export function blobsOf(segment: Segment): Generalization['blobs'] {
  const blobs = (segment.generalisation as Generalization | undefined)?.blobs;
  if (!blobs?.length) throw new DamagedIndexError(`Segment ${segment.id} has no generalization`);
  return blobs;
}

export function checkHeader(bytes: Uint8Array, key: string): void {
  const header = Buffer.from(bytes.subarray(0, HEADER.length));
  const isOurs = header.length === HEADER.length && header.toString('latin1', 0, MAGIC.length) === MAGIC;
  checkFormat(isOurs && header.readUIntLE(MAGIC.length + 1, 3) === 0 ? header[MAGIC.length] : Number.NaN, key);
}

/** A blob that is read whole: the header, a body and its checksum. */
export function sealBlob(body: Uint8Array): Uint8Array {
  return Buffer.concat([HEADER, body, checksumOf(body)]);
}

export function openBlob(bytes: Uint8Array | undefined, key: string): Uint8Array {
  if (!bytes) throw new DamagedIndexError(`${key} is missing`);
  checkHeader(bytes, key);
  return checked(bytes.subarray(HEADER.length), () => key);
}
