import { encodeBits } from '../../core/format/planes.ts';
import { checked, checksumOf } from '../../core/format/section.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import { decodePage, encodePage, type Page } from './page.ts';

export interface TracedPage {
  /** The `lines` plane of the arcs that the page leaves out, encoded as in a pixel page. */
  lines: Uint8Array;
  page: Page;
}

export function encodeTracedPage(lines: Int32Array, page: Page): Uint8Array {
  const plane = encodeBits(lines, false);
  const out = new ByteWriter();
  out.varint(plane.length);
  out.raw(plane);
  out.raw(encodePage({ ...page, rows: { ...page.rows, table: [] } }));
  out.raw(checksumOf(out.finish()));
  return out.finish();
}

export function decodeTracedPage(bytes: Uint8Array, where: () => string): TracedPage {
  const reader = new ByteReader(checked(bytes, where));
  const lines = reader.raw(reader.varint());
  return { lines, page: decodePage(reader.bytes.subarray(reader.at), [], where) };
}
