import { addBits, encodeBits } from '../../core/format/planes.ts';
import { checked, checksumOf } from '../../core/format/section.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import type { Grid, PlaneName } from '../../core/raster/grid.ts';
import { decodePage, encodePage, type Page } from './page.ts';

export const TRACED_PLANES = ['lines', 'fill'] as const;

export interface TracedPage {
  /** The TRACED_PLANES of what the page leaves out, encoded as in a pixel page. An empty plane has no bytes. */
  planes: Uint8Array[];
  page: Page;
}

export function encodeTracedPage(grid: Grid, page: Page): Uint8Array {
  const out = new ByteWriter();
  for (const name of TRACED_PLANES) {
    const plane = grid[name] ? encodeBits(grid[name], name === 'fill') : new Uint8Array(0);
    out.varint(plane.length);
    out.raw(plane);
  }
  out.raw(encodePage({ ...page, rows: { ...page.rows, table: [] } }));
  out.raw(checksumOf(out.finish()));
  return out.finish();
}

export function decodeTracedPage(bytes: Uint8Array, where: () => string): TracedPage {
  const reader = new ByteReader(checked(bytes, where));
  const planes = TRACED_PLANES.map(() => reader.raw(reader.varint()));
  return { planes, page: decodePage(reader.bytes.subarray(reader.at), [], where) };
}

export function addTracedPlanes(grid: Grid, planes: readonly Uint8Array[], wanted: readonly PlaneName[]): void {
  for (const [i, name] of TRACED_PLANES.entries()) {
    if (planes[i].length > 0 && wanted.includes(name)) addBits(grid, name, planes[i]);
  }
}
