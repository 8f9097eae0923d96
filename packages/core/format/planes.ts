/*
 * Counts are stored as runs of equal cells above zero, in two streams, which deflate better apart:
 *
 *   runs | bytes of places | places: (gap * 2 + is long) [length - 2] ... | values ...
 *
 * Where many shapes overlap, counts are large and runs are short. Such a plane is stored as residuals: each cell less
 * the cell before it and the cell above it, plus the cell before that one.
 *
 *   0 | 1 | side | signed residual ...
 */

import { categoryIds, MISSING, OTHER } from '../fields/category.ts';
import type { GridField } from '../fields/field-types.ts';
import { ByteReader, ByteWriter, bytesOf } from '../memory/bytes.ts';
import { inOrder } from '../raster/add-categories.ts';
import {
  addToBitPlane,
  allocateCategoryPlane,
  type BIT_PLANES,
  BIT_WORDS,
  type CategoryPlane,
  FINE_SIDE,
  type Grid,
  type NumberPlane,
  PIXELS,
  ROW_WORDS,
} from '../raster/grid.ts';
import { bytesAt, kernels } from '../simd/kernels.ts';
import { decimalPlaces, readDecimals, writeDecimals } from './decimals.ts';
import { clearBits } from './patches.ts';
import { readRuns } from './read-runs.ts';
import { deflate, inflate, inflatePlane } from './section.ts';

function writeRuns(out: ByteWriter, runs: number, places: Uint8Array, values: Uint8Array): ByteWriter {
  out.varint(runs);
  out.varint(places.length);
  out.raw(places);
  out.raw(values);
  return out;
}

/** Planes are written here before they are deflated, so that it seldom needs to grow. */
const undeflated = new ByteWriter();

function cleared(): ByteWriter {
  undeflated.length = 0;
  return undeflated;
}

class RunWriter {
  private readonly places = new ByteWriter();
  private readonly values = new ByteWriter();
  private runs = 0;
  private end = 0;

  add(from: number, to: number, value: number): void {
    this.places.varint(2 * (from - this.end) + (to - from > 1 ? 1 : 0));
    if (to - from > 1) this.places.varint(to - from - 2);
    this.values.varint(value);
    this.end = to;
    this.runs++;
  }

  /** Writes the runs and starts afresh, keeping its memory. */
  flush(out: ByteWriter): ByteWriter {
    writeRuns(out, this.runs, this.places.finish(), this.values.finish());
    this.runs = this.end = this.places.length = this.values.length = 0;
    return out;
  }
}

const writer = new RunWriter();

const countsInput = new Uint32Array(kernels.memory.buffer, kernels.COUNTS.value, FINE_SIDE * FINE_SIDE);

/** Whether a plane begins with a mark. If it does, the reader moves past it. */
function skipMark(source: ByteReader, mark: Uint8Array): boolean {
  const hasMark = mark.every((byte, i) => source.bytes[i] === byte);
  if (hasMark) source.at = mark.length;
  return hasMark;
}

/** Runs never begin with these bytes, since no runs would mean no places. */
const RESIDUALS_MARK = Uint8Array.of(0, 1);

export function encodeCounts(plane: Uint32Array): Uint8Array {
  countsInput.set(plane);
  const side = Math.sqrt(plane.length);
  const out = cleared();
  if (!kernels.isSmooth(side)) return deflate(writeInputRuns(out, plane.length).finish());
  out.raw(RESIDUALS_MARK);
  out.varint(side);
  out.raw(bytesAt(kernels.RUN_VALUES, kernels.writeResiduals(side)));
  return deflate(out.finish());
}

/** Writes the runs of the first cells of `countsInput`. */
function writeInputRuns(out: ByteWriter, cells: number): ByteWriter {
  const runs = kernels.listRuns(cells);
  const places = bytesAt(kernels.RUN_PLACES, kernels.placeBytes.value);
  return writeRuns(out, runs, places, bytesAt(kernels.RUN_VALUES, kernels.valueBytes.value));
}

/** The cells of a plane that `inflatePlane` has just given, if it is stored as residuals. They are valid until the next plane. */
function smoothCells(source: ByteReader): Uint32Array | undefined {
  if (!skipMark(source, RESIDUALS_MARK)) return undefined;
  const side = source.varint();
  kernels.readResiduals(source.at, side);
  return countsInput.subarray(0, side * side);
}

export function addCounts(plane: Uint32Array, bytes: Uint8Array): void {
  const source = new ByteReader(inflatePlane(bytes));
  const cells = smoothCells(source);
  if (cells) {
    for (let cell = 0; cell < cells.length; cell++) plane[cell] += cells[cell];
    return;
  }
  readRuns(source, 0, (runs) => {
    for (let i = 0; i < runs.length; i += 4) {
      for (let cell = runs[i + 1], end = runs[i + 2]; cell < end; cell++) plane[cell] += runs[i + 3];
    }
  });
}

/** Calls back with the first cell, the end cell and the count of each run of a stored plane of counts. */
export function forEachCountRun(bytes: Uint8Array, visit: (from: number, to: number, count: number) => void): void {
  const source = new ByteReader(inflatePlane(bytes));
  const cells = smoothCells(source);
  if (cells) {
    for (let cell = 0; cell < cells.length; cell++) if (cells[cell] > 0) visit(cell, cell + 1, cells[cell]);
    return;
  }
  readRuns(source, 0, (runs) => {
    for (let i = 0; i < runs.length; i += 4) visit(runs[i + 1], runs[i + 2], runs[i + 3]);
  });
}

/** With `byRows` each row is stored as its difference from the row above, which leaves little of a fill. */
export function encodeBits(plane: Int32Array, byRows: boolean): Uint8Array {
  if (!byRows) return deflate(bytesOf(plane));
  const changes = plane.slice();
  for (let word = ROW_WORDS; word < BIT_WORDS; word++) changes[word] ^= plane[word - ROW_WORDS];
  return deflate(bytesOf(changes));
}

export function addBits(grid: Grid, name: (typeof BIT_PLANES)[number], bytes: Uint8Array, patch?: Uint8Array): void {
  const { buffer, byteOffset } = inflatePlane(bytes);
  if (name === 'fill') kernels.undoRowChanges();
  const words = new Int32Array(buffer, byteOffset, BIT_WORDS);
  if (patch) clearBits(words, patch);
  addToBitPlane(grid, name, words);
}

/** A plane of format 1 never begins with these bytes, since no values would mean no runs. */
const DECIMALS_MARK = Uint8Array.of(0, 1);

/** The sums of a plane's runs, and from PIXELS on their maxima. */
const runValues = new Float64Array(2 * PIXELS);

/** The number of values; each run's sum and then, where n is above 1, the maxima; then the runs of n. */
export function encodeNumbers({ n, sum, max }: NumberPlane): Uint8Array {
  let sums = 0;
  let maxima = PIXELS;
  for (let from = 0, to = 1; from < PIXELS; from = to++) {
    if (n[from] === 0) continue;
    while (to < PIXELS && sum[to] === sum[from] && n[to] === n[from] && max[to] === max[from]) to++;
    writer.add(from, to, n[from]);
    runValues[sums++] = sum[from];
    runValues[maxima] = max[from];
    maxima += (1 - n[from]) >>> 31;
  }
  const values = runValues.copyWithin(sums, PIXELS, maxima).subarray(0, sums + maxima - PIXELS);
  const out = cleared();
  const places = decimalPlaces(values);
  if (places !== undefined) out.raw(DECIMALS_MARK);
  out.varint(values.length);
  if (places === undefined) out.float64s(values);
  else writeDecimals(out, values, places);
  return deflate(writer.flush(out).finish());
}

export function addNumberPlane(plane: NumberPlane, bytes: Uint8Array): void {
  const source = new ByteReader(inflate(bytes));
  const areDecimals = skipMark(source, DECIMALS_MARK);
  const values = areDecimals ? readDecimals(source, source.varint()) : source.float64s(source.varint());
  const { n, sum, max } = plane;
  const read = { sums: 0, maxima: 0 };
  readRuns(source, 0, (runs, total) => {
    let { sums, maxima } = read;
    for (let i = 0; i < runs.length; i += 4, sums++) {
      const count = runs[i + 3];
      const greatest = values[count > 1 ? total + maxima++ : sums];
      for (let cell = runs[i + 1], end = runs[i + 2]; cell < end; cell++) {
        if (n[cell] === 0 || greatest > max[cell]) max[cell] = greatest;
        n[cell] += count;
        sum[cell] += values[sums];
      }
    }
    Object.assign(read, { sums, maxima });
  });
}

const Layer = { NAMED: 0, OTHER: 1, MISSING: 2 } as const;

/**
 * Layers of counts, each under its category's name: pages need no rewriting when a later version lists more. The first
 * categories may be given as `counts`, a plane of pixels for each, in place of runs.
 */
export function encodeCategories(
  plane: CategoryPlane,
  { categories = [] }: GridField,
  counts: readonly (Uint32Array | undefined)[] = [],
): Uint8Array {
  const out = cleared();
  const writeName = (id: number): void => {
    out.byte(id === OTHER ? Layer.OTHER : id === MISSING ? Layer.MISSING : Layer.NAMED);
    if (id < OTHER) out.string(categories[id].value);
  };
  for (const [id, layer] of counts.entries()) {
    if (!layer) continue;
    writeName(id);
    countsInput.set(layer);
    writeInputRuns(out, PIXELS);
  }
  for (let i = 0; i < plane.length; ) {
    const id = plane[i];
    writeName(id);
    for (; i < plane.length && plane[i] === id; i += 4) writer.add(plane[i + 1], plane[i + 2], plane[i + 3]);
    writer.flush(out);
  }
  return deflate(out.finish());
}

export function decodeCategoryPlane(bytes: Uint8Array, field: GridField): CategoryPlane {
  const source = new ByteReader(inflate(bytes));
  const idOf = categoryIds(field);
  // A run takes at least two bytes.
  const plane = allocateCategoryPlane(2 * source.bytes.length);
  let length = 0;
  const layers: { id: number; from: number; to: number }[] = [];
  while (!source.done) {
    const layer = source.byte();
    const id = layer === Layer.OTHER ? OTHER : idOf(layer === Layer.MISSING ? null : source.string());
    const from = length;
    readRuns(source, id, (runs) => {
      plane.set(runs, length);
      length += runs.length;
    });
    layers.push({ id, from, to: length });
  }
  if (layers.every(({ id }, i) => i === 0 || id > layers[i - 1].id)) return plane.subarray(0, length);
  // The manifest lists the categories in another order than when the page was written, or no longer lists some.
  const stored = plane.slice(0, length);
  length = 0;
  for (const { from, to } of layers.sort((a, b) => a.id - b.id)) {
    plane.set(stored.subarray(from, to), length);
    length += to - from;
  }
  return inOrder(plane.subarray(0, length));
}
