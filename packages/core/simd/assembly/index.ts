// AssemblyScript, compiled by scripts/build-kernels.ts, which also supplies CATEGORY_IDS, ROW_WORDS, HALO and TILE_SIZE.
export {
  addLogSteps,
  CATEGORY_RUNS,
  CATEGORY_TOTALS,
  CATEGORY_VALUES,
  keepCommonest,
  MAX_CATEGORY_RUNS,
} from './categories';
export { CLASS_COLOURS, CLASS_LIMITS, colourClasses, VALUE_COUNTS, VALUES } from './classes';
export { compose, FILL_COLOURS, MIX_FILLS, MIX_STROKES, STROKE_COLOURS, spreadColours } from './compose';
export { BINS, binQuadrant, COUNT_BINS } from './count-bins';
export { coverage, MIXES } from './coverage';
export {
  crossRows,
  FINE_STEPS,
  HIGHS,
  halveRows,
  LOWS,
  lowerCounts,
  raiseAndLowerCounts,
  raiseCounts,
  STEPS,
} from './crossing';
export { DEFLATED, deflate, deflateRows } from './deflate';
export { DISC, dilate } from './dilate';
export { addBackdrop, addEdges, fillPolygon } from './fill';
export { BLOCKS, clearPlane, hasFullBlocks } from './full-blocks';
export { CELLS, convolve, FIRST_LEVELS, HEAT_MARGIN, LEVEL_BUCKETS, LIMITS, shade, TAPS } from './heat';
export { COLOURS, findPalette, INDICES, PALETTE, subtractPixelBefore, subtractRowAbove } from './image';
export { INFLATE_CAPACITY, INFLATED, inflate, TO_INFLATE, undoRowChanges } from './inflate';
export {
  addOutlineBackdrop,
  addOutlineEdge,
  countOutline,
  finishOutline,
  isOutlineFull,
  OUTLINE_SPANS,
  startOutline,
} from './outline';
export {
  addPagePoints,
  addPageValues,
  findPagePixels,
  MAX_PAGE_POINTS,
  PAGE_COUNT,
  PAGE_FINE,
  PAGE_MAX,
  PAGE_N,
  PAGE_PIXELS,
  PAGE_POINTS,
  PAGE_SUM,
  PAGE_VALUES,
  sumHalfPixels,
} from './page-points';
export { isPlaneFull, PLANE, STROKE } from './planes';
export { keepInside, MAX_POINTS, POINTS, POSITIONS } from './points';
export { readRuns, startRuns } from './read-runs';
export { isSmooth, readResiduals, writeResiduals } from './residuals';
export { COUNTS, listRuns, placeBytes, RUN_PLACES, RUN_VALUES, valueBytes } from './runs';
export { MAX_SPANS, SPANS, stamp } from './stamp';
export { DEFLATE_CAPACITY, TO_DEFLATE } from './tokens';
export { markVertices, SHALLOW, trace } from './trace';
export { MAX_VERTICES, setFrame, VERTICES } from './vertices';
