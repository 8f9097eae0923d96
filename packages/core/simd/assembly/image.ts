// A painted tile, and the passes over it that prepare a PNG.
const MAX_PIXELS: i32 = 4 * TILE_SIZE * TILE_SIZE;
const SLOT_BITS = 12;

/** An i32 of colour, or a byte of palette index, for each pixel. */
export const COLOURS = memory.data(4 * MAX_PIXELS, 64);
export const INDICES = memory.data(MAX_PIXELS, 64);
export const PALETTE = memory.data(4 * 256, 4);
/** A hash table from colour to index. A free slot has the colour 0, and slot 0 is kept for that colour. */
const SLOT_COLOURS = memory.data(4 << SLOT_BITS, 4);
const SLOT_INDICES = memory.data(1 << SLOT_BITS);

let paletteLength = 0;

/** Finds a colour that is not in its first slot, or adds it. */
function probe(colour: i32, first: i32): i32 {
  let slot = first;
  for (; slot === 0 || load<i32>(4 * slot, SLOT_COLOURS) !== 0; slot = (slot + 1) & ((1 << SLOT_BITS) - 1)) {
    if (load<i32>(4 * slot, SLOT_COLOURS) === colour) return slot;
  }
  store<i32>(4 * slot, colour, SLOT_COLOURS);
  store<u8>(slot, paletteLength, SLOT_INDICES);
  if (paletteLength < 256) store<i32>(4 * paletteLength, colour, PALETTE);
  paletteLength++;
  return slot;
}

function indexOf(colour: i32): i32 {
  let slot = i32((u32(colour) * 0x9e3779b1) >>> (32 - SLOT_BITS));
  if (load<i32>(4 * slot, SLOT_COLOURS) !== colour) slot = probe(colour, slot);
  return load<u8>(slot, SLOT_INDICES);
}

/** Fills PALETTE and INDICES from COLOURS. Returns the palette's length, or 0 when there are more than 256 colours. */
export function findPalette(pixels: i32): i32 {
  memory.fill(SLOT_COLOURS, 0, 4 << SLOT_BITS);
  paletteLength = 1;
  for (let pixel = 0; pixel < pixels && paletteLength <= 256; pixel += 8) {
    const at = COLOURS + 4 * pixel;
    const first = v128.load32_splat(at);
    if (v128.any_true(v128.or(v128.xor(v128.load(at), first), v128.xor(v128.load(at, 16), first)))) {
      for (let i = 0; i < 8; i++) store<u8>(pixel + i, inline.always(indexOf(load<i32>(at + 4 * i))), INDICES);
    } else v128.store64_lane(INDICES + pixel, i8x16.splat(i8(inline.always(indexOf(load<i32>(at))))), 0);
  }
  return paletteLength <= 256 ? paletteLength : 0;
}

/** Applies PNG's Up filter to INDICES. */
export function subtractRowAbove(side: i32): void {
  for (let at = INDICES + side * side - 16; at >= INDICES + side; at -= 16) {
    v128.store(at, i8x16.sub(v128.load(at), v128.load(at - side)));
  }
}

/** Applies PNG's Sub filter to COLOURS. */
export function subtractPixelBefore(side: i32): void {
  for (let row = COLOURS; row < COLOURS + 4 * side * side; row += 4 * side) {
    let before = i32x4.splat(0);
    for (let at = row; at < row + 4 * side; at += 16) {
      const four = v128.load(at);
      v128.store(at, i8x16.sub(four, v128.shuffle<i32>(before, four, 3, 4, 5, 6)));
      before = four;
    }
  }
}
