// The loops that every tile runs, as WebAssembly SIMD. Each thread has one instance, whose memory never grows.
import { wasm } from './wasm.generated.js';

/** An exported constant. Most are addresses in the memory. */
type Constant = { readonly value: number };

type Codecs = 'TO_DEFLATE' | 'DEFLATE_CAPACITY' | 'DEFLATED' | 'TO_INFLATE' | 'INFLATE_CAPACITY' | 'INFLATED';
type Runs = 'COUNTS' | 'RUN_PLACES' | 'RUN_VALUES' | 'placeBytes' | 'valueBytes';
type Pages = 'MAX_PAGE_POINTS' | `PAGE_${'POINTS' | 'PIXELS' | 'VALUES' | 'FINE' | 'COUNT' | 'N' | 'SUM' | 'MAX'}`;
type Painting = 'PLANE' | 'STROKE' | 'DISC' | 'SPANS' | 'MAX_SPANS' | 'MIXES';
type Colouring = 'STROKE_COLOURS' | 'FILL_COLOURS' | 'MIX_STROKES' | 'MIX_FILLS' | 'COLOURS' | 'INDICES' | 'PALETTE';
type Classes = 'VALUE_COUNTS' | 'VALUES' | 'CLASS_LIMITS' | 'CLASS_COLOURS';
type Categories = 'CATEGORY_RUNS' | 'MAX_CATEGORY_RUNS' | 'CATEGORY_VALUES' | 'CATEGORY_TOTALS';
type Heat = 'CELLS' | 'TAPS' | 'LIMITS' | 'FIRST_LEVELS' | 'LEVEL_BUCKETS' | 'HEAT_MARGIN';
type Geometry = 'VERTICES' | 'MAX_VERTICES' | 'SHALLOW' | 'POINTS' | 'MAX_POINTS' | 'POSITIONS';
type Counting = 'LOWS' | 'HIGHS' | 'STEPS' | 'FINE_STEPS' | 'OUTLINE_SPANS' | 'BLOCKS' | 'BINS' | 'COUNT_BINS';

/** What assembly/index.ts exports. */
interface Kernels
  extends Record<
    Codecs | Runs | Pages | Painting | Colouring | Classes | Categories | Heat | Geometry | Counting,
    Constant
  > {
  memory: { buffer: ArrayBuffer };

  deflate(length: number): number;
  deflateRows(rows: number, rowBytes: number, filter: number): number;
  inflate(packedLength: number, length: number): number;
  undoRowChanges(): void;
  startRuns(): void;
  readRuns(count: number, id: number): number;
  listRuns(length: number): number;
  isSmooth(side: number): number;
  writeResiduals(side: number): number;
  readResiduals(offset: number, side: number): void;
  binQuadrant(quadrant: number): number;
  addPagePoints(length: number, left: number, top: number, bits: number): void;
  findPagePixels(length: number, left: number, top: number, bits: number): void;
  addPageValues(length: number): void;
  sumHalfPixels(): void;

  dilate(radius: number, first: number, end: number, shift: number): number;
  stamp(count: number): number;
  coverage(pixelRatio: number, withStroke: boolean, withFill: boolean): void;
  colourClasses(limits: number, isMean: boolean): void;
  keepCommonest(runs: number): void;
  addLogSteps(runs: number): void;
  spreadColours(radius: number): void;
  compose(pixelRatio: number): void;
  convolve(stride: number, rows: number): number;
  shade(stride: number, side: number, firstKey: number, shift: number): void;
  findPalette(pixels: number): number;
  subtractRowAbove(side: number): void;
  subtractPixelBefore(side: number): void;

  clearPlane(): void;
  hasFullBlocks(): number;
  setFrame(left: number, top: number, cellsPerUnit: number): void;
  markVertices(from: number, to: number): void;
  trace(from: number, to: number): void;
  addEdges(from: number, to: number): void;
  addBackdrop(from: number, to: number): void;
  fillPolygon(): void;
  isPlaneFull(): number;
  keepInside(count: number, left: number, top: number, right: number, bottom: number): number;

  crossRows(
    ax: number,
    ay: number,
    slope: number,
    from: number,
    to: number,
    side: number,
    goesRight: number,
    margin: number,
  ): number;
  halveRows(first: number, end: number): void;
  raiseCounts(first: number, end: number, side: number, weight: number): void;
  raiseAndLowerCounts(first: number, end: number, side: number, weight: number): void;
  lowerCounts(first: number, end: number, side: number, weight: number): void;

  startOutline(side: number): void;
  addOutlineEdge(ax: number, ay: number, bx: number, by: number, isRing: number): number;
  addOutlineBackdrop(from: number, to: number): void;
  finishOutline(stride: number): number;
  countOutline(weight: number): void;
  isOutlineFull(): number;
}

/** Node has this global, but only the browser's typings declare it. */
declare const WebAssembly: {
  Module: new (bytes: Uint8Array) => object;
  Instance: new (module: object) => { exports: Kernels };
};

export const kernels = new WebAssembly.Instance(new WebAssembly.Module(Buffer.from(wasm, 'base64'))).exports;

const { buffer } = kernels.memory;
export const bytesAt = (address: Constant, length: number): Uint8Array => new Uint8Array(buffer, address.value, length);
export const wordsAt = (address: Constant, length: number): Int32Array => new Int32Array(buffer, address.value, length);
export const doublesAt = (address: Constant, length: number): Float64Array =>
  new Float64Array(buffer, address.value, length);
