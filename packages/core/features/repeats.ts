import { gatherColumn } from '../fields/columns.ts';
import { Uint32List } from '../memory/lists.ts';
import { type Contents, type Marks, type Shapes, StripKind, stripOffset, verticesOf } from './contents.ts';
import { rowsFrom } from './join.ts';
import { ShapesBuilder } from './shapes-builder.ts';

const NONE = -1;

/** Merges shapes that are identical within the node into one weighted shape, since splitting cannot separate them. */
export function mergeRepeats(contents: Contents): Contents {
  const { shapes, table } = contents;
  if (shapes.length === 0 || shapes.areDistinctEdges) return contents;
  const { next, isRepeat } = chainRepeats(shapes);
  if (!isRepeat.includes(1))
    return areEdges(shapes) ? { ...contents, shapes: { ...shapes, areDistinctEdges: true } } : contents;

  const rows = new Uint32List();
  const renumber = <T extends Marks>(marks: T): T => {
    if (!marks.rows) return marks;
    const first = rows.length;
    for (const row of marks.rows) rows.push(row);
    return { ...marks, rows: rowsFrom(first, marks.length) };
  };
  const points = renumber(contents.points);
  const anchors = renumber(contents.anchors);
  const out = new ShapesBuilder();
  for (let shape = 0; shape < shapes.length; shape++) {
    if (isRepeat[shape]) continue;
    for (let strip = stripOffset(shapes, shape); strip < stripOffset(shapes, shape + 1); strip += 3) {
      out.addStrip(shapes.strips[strip], shapes.strips[strip + 1], shapes.strips[strip + 2]);
    }
    const firstRow = rows.length;
    let weight = 0;
    for (let copy = shape; copy !== NONE; copy = next[copy]) {
      weight += shapes.weights[copy];
      if (table.length > 0) for (let i = 0; i < shapes.weights[copy]; i++) rows.push(shapes.firstRows[copy] + i);
    }
    out.endShape(firstRow, weight);
  }
  return {
    points,
    shapes: out.finish(shapes.xy, shapes.backdrops),
    anchors,
    enclosing: contents.enclosing,
    table: table.map((column) => column && gatherColumn(column, rows.view())),
  };
}

function areEdges({ length, strips }: Shapes): boolean {
  for (let strip = 0; strip < strips.length; strip += 3) {
    if (strips[strip] !== StripKind.LINE || strips[strip + 2] - strips[strip + 1] !== 2) return false;
  }
  return strips.length === 3 * length;
}

/** Links each shape to its repeats through a hash table with linear probing. */
function chainRepeats(shapes: Shapes): { next: Int32Array; isRepeat: Uint8Array } {
  const mask = 2 ** Math.ceil(Math.log2(2 * shapes.length + 1)) - 1;
  const slots = new Int32Array(mask + 1).fill(NONE);
  const hashes = new Int32Array(shapes.length);
  const next = new Int32Array(shapes.length).fill(NONE);
  const isRepeat = new Uint8Array(shapes.length);
  // Hashing every vertex is slow, so a shape is skipped unless another has the same hash of its first strip.
  const bucketCounts = new Uint8Array(8 * (mask + 1));
  const buckets = new Int32Array(shapes.length);
  for (let shape = 0; shape < shapes.length; shape++) {
    buckets[shape] = firstStripHash(shapes, shape) & (bucketCounts.length - 1);
    bucketCounts[buckets[shape]] = bucketCounts[buckets[shape]] === 0 ? 1 : 2;
  }
  for (let shape = 0; shape < shapes.length; shape++) {
    if (bucketCounts[buckets[shape]] === 1) continue;
    hashes[shape] = hashOf(shapes, shape);
    let slot = hashes[shape] & mask;
    while (slots[slot] !== NONE && !(hashes[slots[slot]] === hashes[shape] && areSame(shapes, slots[slot], shape))) {
      slot = (slot + 1) & mask;
    }
    if (slots[slot] === NONE) {
      slots[slot] = shape;
      continue;
    }
    isRepeat[shape] = 1;
    next[shape] = next[slots[slot]];
    next[slots[slot]] = shape;
  }
  return { next, isRepeat };
}

const mix = (hash: number, value: number): number => Math.imul(hash ^ (hash >>> 15) ^ value, 0x9e3779b1);

function firstStripHash(shapes: Shapes, shape: number): number {
  const { strips } = shapes;
  const strip = stripOffset(shapes, shape);
  const values = verticesOf(shapes, strips[strip]);
  const hash = mix(
    mix(strips[strip + 2] - strips[strip + 1], values[2 * strips[strip + 1]]),
    values[2 * strips[strip + 2] - 1],
  );
  return hash ^ (hash >>> 16);
}

function hashOf(shapes: Shapes, shape: number): number {
  const { strips } = shapes;
  let hash = 0;
  for (let strip = stripOffset(shapes, shape), end = stripOffset(shapes, shape + 1); strip < end; strip += 3) {
    const values = verticesOf(shapes, strips[strip]);
    for (let i = 2 * strips[strip + 1], to = 2 * strips[strip + 2]; i < to; i++) hash = mix(hash, values[i]);
  }
  return hash ^ (hash >>> 16);
}

function areSame(shapes: Shapes, first: number, second: number): boolean {
  const { strips } = shapes;
  const end = stripOffset(shapes, first + 1);
  let a = stripOffset(shapes, first);
  let b = stripOffset(shapes, second);
  if (end - a !== stripOffset(shapes, second + 1) - b) return false;
  for (; a < end; a += 3, b += 3) {
    if (strips[a] !== strips[b] || strips[a + 2] - strips[a + 1] !== strips[b + 2] - strips[b + 1]) return false;
    const values = verticesOf(shapes, strips[a]);
    for (let i = 2 * strips[a + 1], j = 2 * strips[b + 1]; i < 2 * strips[a + 2]; i++, j++) {
      if (values[i] !== values[j]) return false;
    }
  }
  return true;
}
