// AssemblyScript, compiled by scripts/build-kernels.ts, which also supplies ROW_WORDS, HALO and TILE_SIZE.
export { coverage, MIXES } from './coverage';
export { crossRows, FINE_STEPS, HIGHS, halveRows, LOWS, lowerCounts, NEAR, raiseCounts, STEPS } from './crossing';
export { DEFLATED, deflate, deflateRows } from './deflate';
export { DISC, dilate } from './dilate';
export { addBackdrop, addEdges, fillPolygon } from './fill';
export { INFLATE_CAPACITY, INFLATED, inflate, TO_INFLATE, undoRowChanges } from './inflate';
export { isPlaneFull, PLANE, STROKE } from './planes';
export { keepInside, MAX_POINTS, POINTS, POSITIONS } from './points';
export { MAX_SPANS, SPANS, stamp } from './stamp';
export { DEFLATE_CAPACITY, TO_DEFLATE } from './tokens';
export { markVertices, SHALLOW, trace } from './trace';
export { MAX_VERTICES, setFrame, VERTICES } from './vertices';
