import { deflateRows } from '../../core/deflate/runs.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import type { Image } from '../paint/image.ts';
import { CHUNK_OVERHEAD, CLOSING, ColourType, chunk, Filter, opening, subtractBytes, writeChunk } from './chunks.ts';

const MAX_PIXELS = 512 * 512;
const SLOT_BITS = 10;

const filtered = new Int32Array(MAX_PIXELS);
const indices = new Uint8Array(MAX_PIXELS);
const slotColours = new Int32Array(1 << SLOT_BITS);
const slotIndices = new Uint8Array(1 << SLOT_BITS);
/** Caches the chunks that come before the pixels, by palette and image side. */
const openings = new WeakMap<Int32Array, Map<number, Buffer>>();

function paletteOpening(palette: Int32Array, side: number): Buffer {
  const rgb = new Uint8Array(3 * palette.length);
  const alphas = new Uint8Array(palette.length);
  let translucent = 1;
  for (let i = 0; i < palette.length; i++) {
    rgb[3 * i] = palette[i];
    rgb[3 * i + 1] = palette[i] >> 8;
    rgb[3 * i + 2] = palette[i] >> 16;
    alphas[i] = palette[i] >>> 24;
    if (alphas[i] < 255) translucent = i + 1;
  }
  const header = opening(side, side, ColourType.PALETTE);
  return Buffer.concat([header, chunk('PLTE', rgb), chunk('tRNS', alphas.subarray(0, translucent))]);
}

function cachedOpening(palette: Int32Array, side: number): Buffer {
  const bySide = openings.get(palette) ?? new Map<number, Buffer>();
  const bytes = bySide.get(side) ?? paletteOpening(palette, side);
  openings.set(palette, bySide.set(side, bytes));
  return bytes;
}

function assemble(start: Uint8Array, compressed: Uint8Array): Uint8Array {
  const png = Buffer.allocUnsafe(start.length + CHUNK_OVERHEAD + compressed.length + CLOSING.length);
  png.set(start);
  png.set(CLOSING, writeChunk(png, start.length, 'IDAT', compressed));
  return png;
}

function deflateIndices(pixels: Uint8Array, side: number, smooth = false): Uint8Array {
  if (!smooth) return deflateRows(pixels.subarray(0, side * side), side, Filter.NONE);
  const words = new Int32Array(pixels.buffer, pixels.byteOffset, (side * side) / 4);
  const rowWords = side / 4;
  filtered.set(words.subarray(0, rowWords));
  for (let i = rowWords; i < words.length; i++) filtered[i] = subtractBytes(words[i], words[i - rowWords]);
  return deflateRows(bytesOf(filtered.subarray(0, words.length)), side, Filter.UP);
}

/** Fills `indices` and returns the palette, or undefined when there are more than 256 colours. */
function findPalette(colours: Int32Array, length: number): Int32Array | undefined {
  slotColours.fill(0);
  const palette = [0];
  let last = 0;
  let index = 0;
  for (let i = 0; i < length; i++) {
    if (colours[i] !== last) {
      last = colours[i];
      let slot = Math.imul(last, 0x9e3779b1) >>> (32 - SLOT_BITS);
      while (slotColours[slot] !== 0 && slotColours[slot] !== last) slot = (slot + 1) & (slotColours.length - 1);
      if (slotColours[slot] !== last) {
        if (palette.length === 256) return undefined;
        slotColours[slot] = last;
        slotIndices[slot] = palette.push(last) - 1;
      }
      index = last === 0 ? 0 : slotIndices[slot];
    }
    indices[i] = index;
  }
  return Int32Array.from(palette);
}

/** A lossless PNG, with a palette whenever the colours fit one. */
export function encodePng(image: Image): Uint8Array {
  const { side } = image;
  if ('palette' in image) {
    return assemble(cachedOpening(image.palette, side), deflateIndices(image.indices, side, image.smooth));
  }
  const { colours } = image;
  const palette = findPalette(colours, side * side);
  if (palette) return assemble(paletteOpening(palette, side), deflateIndices(indices, side));
  for (let start = 0; start < side * side; start += side) {
    filtered[start] = colours[start];
    for (let i = start + 1; i < start + side; i++) filtered[i] = subtractBytes(colours[i], colours[i - 1]);
  }
  const compressed = deflateRows(bytesOf(filtered.subarray(0, side * side)), 4 * side, Filter.SUB);
  return assemble(opening(side, side, ColourType.RGBA), compressed);
}

const blanks = new Map<number, Uint8Array>();

export function blankPng(side: number): Uint8Array {
  const png = blanks.get(side) ?? encodePng({ side, indices: new Uint8Array(side * side), palette: Int32Array.of(0) });
  blanks.set(side, png);
  return png;
}
