import { deflateRows } from '../../core/deflate/runs.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import { kernels, wordsAt } from '../../core/simd/kernels.ts';
import { type Image, sharedColours, sharedIndices } from '../paint/image.ts';
import { CHUNK_OVERHEAD, CLOSING, ColourType, chunk, Filter, opening, writeChunk } from './chunks.ts';

const foundPalette = wordsAt(kernels.PALETTE, 256);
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

/** A lossless PNG, with a palette whenever the colours fit one. It may overwrite the shared buffers of images. */
export function encodePng(image: Image): Uint8Array {
  const { side } = image;
  const pixels = side * side;
  const deflateIndices = (indices: Uint8Array, filter: number) =>
    deflateRows(indices.subarray(0, pixels), side, filter);
  if ('palette' in image) {
    const start = cachedOpening(image.palette, side);
    if (!image.smooth) return assemble(start, deflateIndices(image.indices, Filter.NONE));
    if (image.indices !== sharedIndices) sharedIndices.set(image.indices);
    kernels.subtractRowAbove(side);
    return assemble(start, deflateIndices(sharedIndices, Filter.UP));
  }
  if (image.colours !== sharedColours) sharedColours.set(image.colours);
  const palette = foundPalette.subarray(0, kernels.findPalette(pixels));
  if (palette.length > 0) return assemble(paletteOpening(palette, side), deflateIndices(sharedIndices, Filter.NONE));
  kernels.subtractPixelBefore(side);
  const compressed = deflateRows(bytesOf(sharedColours.subarray(0, pixels)), 4 * side, Filter.SUB);
  return assemble(opening(side, side, ColourType.RGBA), compressed);
}

const blanks = new Map<number, Uint8Array>();

export function blankPng(side: number): Uint8Array {
  const png = blanks.get(side) ?? encodePng({ side, indices: new Uint8Array(side * side), palette: Int32Array.of(0) });
  blanks.set(side, png);
  return png;
}
