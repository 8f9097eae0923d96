import type { Generalization } from '../../dataset/layout/manifest.ts';
import type { Store } from '../../store/store.ts';
import { DIRECTORY_FILE, HEADER, pagesFile } from '../format/blob.ts';
import { encodeDirectory, PageDirectory } from '../format/directory.ts';
import type { Model } from './model.ts';
import { type BuiltPage, buildPyramid, spanOf } from './pyramid.ts';

const BLOB_BYTES = 32 * 2 ** 20;

/** Stores a model's pages under a prefix, and returns the directory's blob and then theirs. */
export async function writePages(store: Store, prefix: string, model: Model): Promise<Generalization['blobs']> {
  const directory = new PageDirectory(spanOf(model));
  const blobs = [{ file: DIRECTORY_FILE, bytes: 0 }];
  let parts: Uint8Array[] = [HEADER];
  let offset = HEADER.length;
  const flush = async (): Promise<void> => {
    const file = pagesFile(blobs.length - 1);
    await store.put(prefix + file, parts);
    blobs.push({ file, bytes: offset });
    parts = [HEADER];
    offset = HEADER.length;
  };
  const place = <Built extends BuiltPage>({ bytes, ...page }: Built) => {
    parts.push(bytes);
    offset += bytes.length;
    return { ...page, blob: blobs.length, offset: offset - bytes.length, length: bytes.length };
  };
  for (const node of buildPyramid(model)) {
    directory.add({ ...node, pages: node.pages.map(place), traced: node.traced.map(place) });
    if (offset >= BLOB_BYTES) await flush();
  }
  if (parts.length > 1) await flush();
  const bytes = encodeDirectory(directory);
  await store.put(prefix + DIRECTORY_FILE, bytes);
  blobs[0].bytes = bytes.length;
  return blobs;
}
