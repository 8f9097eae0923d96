import type { Column } from '../../core/fields/columns.ts';
import { decodeColumn, encodeColumn } from '../../core/format/columns.ts';
import { checked, checksumOf, deflate, inflate } from '../../core/format/section.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';
import { FOREVER } from './magnitude.ts';

/**
 * Arcs from end to end, each with those of its refinement triangles that matter to a node. Every vertex but the two
 * ends is the splitter of a triangle, with `lo` and `hi` as its base; an end is its own base.
 */
export interface PageArcs {
  /** Each arc's number in the segment. Arc `a` has the vertices from `starts[a]` to `starts[a + 1]`. */
  ids: Uint32Array;
  starts: Uint32Array;
  xy: Float64Array;
  /** How many vertices of the whole arc come before each vertex. */
  ordinals: Uint32Array;
  lo: Uint32Array;
  hi: Uint32Array;
  errors: Uint16Array;
  dependencyBoxes: Uint16Array;
}

/** A figure is a line, a polygon, or polygons that have merged by the page's level. */
export interface Figures {
  rows: Uint32Array;
  /** 2 × the connected component, plus 1 for a polygon. Figures of one component join when their rows merge. */
  components: Uint32Array;
  useStarts: Uint32Array;
  /** Twice an arc of the page, plus 1 if the figure runs against it; and the area at which that use ends. */
  uses: Uint32Array;
  useAreas: Uint32Array;
  backdropStarts: Uint32Array;
  /** Rising values of y at which inside and outside swap, for the arcs that pass to the left of the node. */
  backdrops: Float64Array;
}

/** The features of a page, and those that they merge into. */
export interface Rows {
  /** Each feature's number in the segment, rising. */
  features: Uint32Array;
  /** The row that each one merges into, and the area at which it does; FOREVER if it never merges. */
  parents: Uint32Array;
  areas: Uint32Array;
  /** A column that was not decoded is undefined. */
  table: (Column | undefined)[];
}

export interface Page {
  arcs: PageArcs;
  figures: Figures;
  rows: Rows;
}

export function encodePage({ arcs, figures, rows }: Page): Uint8Array {
  const geometry = new ByteWriter(12 * arcs.errors.length + 256);
  writeRows(geometry, rows);
  writeFigures(geometry, figures);
  writeArcs(geometry, arcs);
  const out = new ByteWriter(geometry.length);
  for (const block of [deflate(geometry.finish()), ...rows.table.map((column) => encodeColumn(column as Column))]) {
    out.varint(block.length);
    out.raw(block);
  }
  out.raw(checksumOf(out.finish()));
  return out.finish();
}

/** `where` names the page in an error. Only the columns of `fields` are decoded. */
export function decodePage(bytes: Uint8Array, fields: readonly number[], where: () => string): Page {
  const blocks = new ByteReader(checked(bytes, where));
  const reader = new ByteReader(inflate(blocks.raw(blocks.varint())));
  const table: Rows['table'] = [];
  while (!blocks.done) {
    const block = blocks.raw(blocks.varint());
    table.push(fields.includes(table.length) ? decodeColumn(block).column : undefined);
  }
  return { rows: readRows(reader, table), figures: readFigures(reader), arcs: readArcs(reader) };
}

function writeRows(out: ByteWriter, { features, parents, areas }: Rows): void {
  out.varint(features.length);
  for (let row = 0; row < features.length; row++) {
    out.varint(features[row] - (row === 0 ? 0 : features[row - 1]));
    out.varint(FOREVER - areas[row]);
    if (areas[row] !== FOREVER) out.signed(parents[row] - row);
  }
}

function readRows(reader: ByteReader, table: Rows['table']): Rows {
  const features = new Uint32Array(reader.varint());
  const parents = new Uint32Array(features.length);
  const areas = new Uint32Array(features.length);
  for (let row = 0; row < features.length; row++) {
    features[row] = (row === 0 ? 0 : features[row - 1]) + reader.varint();
    areas[row] = FOREVER - reader.varint();
    parents[row] = areas[row] === FOREVER ? row : row + reader.signed();
  }
  return { features, parents, areas, table };
}

function writeFigures(out: ByteWriter, figures: Figures): void {
  const { rows, components, useStarts, uses, useAreas, backdropStarts, backdrops } = figures;
  out.varint(rows.length);
  for (let figure = 0, use = 0, backdrop = 0; figure < rows.length; figure++) {
    out.varint(rows[figure] - (figure === 0 ? 0 : rows[figure - 1]));
    out.signed(components[figure] - (figure === 0 ? 0 : components[figure - 1]));
    out.varint(useStarts[figure + 1] - use);
    for (; use < useStarts[figure + 1]; use++) {
      out.signed(uses[use] - (use === 0 ? 0 : uses[use - 1]));
      out.varint(FOREVER - useAreas[use]);
    }
    out.varint(backdropStarts[figure + 1] - backdrop);
    for (; backdrop < backdropStarts[figure + 1]; backdrop++) out.signed(backdrops[backdrop]);
  }
}

function readFigures(reader: ByteReader): Figures {
  const rows = new Uint32Array(reader.varint());
  const components = new Uint32Array(rows.length);
  const useStarts = new Uint32Array(rows.length + 1);
  const backdropStarts = new Uint32Array(rows.length + 1);
  const [uses, useAreas, backdrops] = [new Uint32List(), new Uint32List(), new Float64List()];
  for (let figure = 0, use = 0; figure < rows.length; figure++) {
    rows[figure] = (figure === 0 ? 0 : rows[figure - 1]) + reader.varint();
    components[figure] = (figure === 0 ? 0 : components[figure - 1]) + reader.signed();
    for (let left = reader.varint(); left > 0; left--) {
      use += reader.signed();
      uses.push(use);
      useAreas.push(FOREVER - reader.varint());
    }
    for (let left = reader.varint(); left > 0; left--) backdrops.push(reader.signed());
    useStarts[figure + 1] = uses.length;
    backdropStarts[figure + 1] = backdrops.length;
  }
  return {
    rows,
    components,
    useStarts,
    uses: uses.view(),
    useAreas: useAreas.view(),
    backdropStarts,
    backdrops: backdrops.view(),
  };
}

function writeArcs(out: ByteWriter, { ids, starts, xy, ordinals, lo, hi, errors, dependencyBoxes }: PageArcs): void {
  out.varint(ids.length);
  for (let arc = 0; arc < ids.length; arc++) {
    out.varint(ids[arc] - (arc === 0 ? 0 : ids[arc - 1]));
    out.varint(starts[arc + 1] - starts[arc]);
  }
  for (let i = 0; i < xy.length; i++) out.signed(xy[i] - (i < 2 ? 0 : xy[i - 2]));
  for (let vertex = 0; vertex < ordinals.length; vertex++) {
    if (ordinals[vertex] !== 0) out.varint(ordinals[vertex] - ordinals[vertex - 1]);
  }
  // The shape of the trees: how many bases end at each splitter.
  for (let vertex = 0; vertex < hi.length; vertex++) {
    if (hi[vertex] === vertex) continue;
    let ending = 0;
    for (let splitter = vertex - 1; hi[splitter] === vertex; splitter = lo[splitter]) ending++;
    out.varint(ending);
  }
  for (const codes of [errors, dependencyBoxes]) {
    out.reserve(2 * codes.length);
    for (let i = 0; i < codes.length; i++) {
      out.bytes[out.length + i] = codes[i] >> 8;
      out.bytes[out.length + codes.length + i] = codes[i];
    }
    out.length += 2 * codes.length;
  }
}

function readArcs(reader: ByteReader): PageArcs {
  const ids = new Uint32Array(reader.varint());
  const starts = new Uint32Array(ids.length + 1);
  for (let arc = 0; arc < ids.length; arc++) {
    ids[arc] = (arc === 0 ? 0 : ids[arc - 1]) + reader.varint();
    starts[arc + 1] = starts[arc] + reader.varint();
  }
  const count = starts[ids.length];
  const xy = readCoordinates(reader, count);
  const [ordinals, lo, hi] = [0, 1, 2].map(() => new Uint32Array(count));
  for (let arc = 0; arc < ids.length; arc++) {
    for (let i = starts[arc] + 1; i < starts[arc + 1]; i++) ordinals[i] = ordinals[i - 1] + reader.varint();
  }
  for (let arc = 0; arc < ids.length; arc++) {
    const first = starts[arc];
    const last = starts[arc + 1] - 1;
    for (let vertex = first + 1; vertex < last; vertex++) {
      let open = vertex - 1;
      for (let ending = reader.varint(); ending > 0; ending--, open = lo[open]) hi[open] = vertex;
      lo[vertex] = open;
    }
    for (let open = last - 1; open !== first; open = lo[open]) hi[open] = last;
    lo[first] = hi[first] = first;
    lo[last] = hi[last] = last;
  }
  return {
    ids,
    starts,
    xy,
    ordinals,
    lo,
    hi,
    errors: readCodes(reader, count),
    dependencyBoxes: readCodes(reader, count),
  };
}

/** This is `reader.signed()` in a loop, but in 32-bit integers as far as they reach. Coordinates are most of a page. */
function readCoordinates(reader: ByteReader, count: number): Float64Array {
  const xy = new Float64Array(2 * count);
  const { bytes } = reader;
  let { at } = reader;
  for (let i = 0; i < xy.length; i++) {
    let byte = bytes[at++];
    const sign = byte & 1;
    let low = (byte & 127) >> 1;
    for (let shift = 6; byte > 127 && shift < 27; shift += 7) {
      byte = bytes[at++];
      low |= (byte & 127) << shift;
    }
    let size = low + sign;
    for (let unit = 2 ** 27; byte > 127; unit *= 128) {
      byte = bytes[at++];
      size += (byte & 127) * unit;
    }
    xy[i] = (i < 2 ? 0 : xy[i - 2]) + (1 - 2 * sign) * size;
  }
  reader.at = at;
  return xy;
}

function readCodes(reader: ByteReader, count: number): Uint16Array {
  const bytes = reader.raw(2 * count);
  const codes = new Uint16Array(count);
  for (let i = 0; i < count; i++) codes[i] = (bytes[i] << 8) | bytes[count + i];
  return codes;
}
