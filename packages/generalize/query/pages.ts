import { segmentPrefix } from '../../dataset/layout/keys.ts';
import type { Segment } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { blobsOf } from '../format/blob.ts';
import { decodeDirectory, type PageDirectory, type PageEntry } from '../format/directory.ts';
import { decodePage, type Page } from '../format/page.ts';
import { decodeTracedPage, type TracedPage } from '../format/traced-page.ts';

/** A decoded directory takes about this many times its stored bytes. */
const DIRECTORY_GROWTH = 20;

export function readDirectory(dataset: Dataset, segment: Segment): Promise<PageDirectory> {
  const { file, bytes: length } = blobsOf(segment)[0];
  const key = segmentPrefix(dataset.manifest.name, segment.id) + file;
  return dataset.readDecoded(key, { offset: 0, length }, (bytes) => decodeDirectory(bytes, key), DIRECTORY_GROWTH);
}

export function readPage(
  dataset: Dataset,
  segment: Segment,
  entry: PageEntry,
  fields: readonly number[],
): Promise<Page> {
  return readEntry(dataset, segment, entry, (bytes, where) => decodePage(bytes, fields, where));
}

export function readTracedPage(dataset: Dataset, segment: Segment, entry: PageEntry): Promise<TracedPage> {
  return readEntry(dataset, segment, entry, decodeTracedPage);
}

/** One range read. */
function readEntry<T>(
  dataset: Dataset,
  segment: Segment,
  { blob, offset, length }: PageEntry,
  decode: (bytes: Uint8Array, where: () => string) => T,
): Promise<T> {
  const key = segmentPrefix(dataset.manifest.name, segment.id) + blobsOf(segment)[blob].file;
  return dataset.readChecked(key, { offset, length }, (bytes) => decode(bytes, () => `${key} at byte ${offset}`));
}
