export const MAX_VERTICES: i32 = 256;
/** Pairs of f64, in index units. */
export const VERTICES = memory.data(16 * MAX_VERTICES, 16);

let corner = f64x2.splat(0);
let cellsPerUnits = f64x2.splat(0);

export function setFrame(left: f64, top: f64, cellsPerUnit: f64): void {
  corner = f64x2(left, top);
  cellsPerUnits = f64x2.splat(cellsPerUnit);
}

/** Returns a vertex's x and y in samples. */
export function vertexAt(index: i32): v128 {
  return f64x2.mul(f64x2.sub(v128.load(16 * index, VERTICES), corner), cellsPerUnits);
}
