/*
 * cells:       number | for each: z, step in x, step in y, count, left, top, right, bottom
 * numbers:     deflated: number of doubles | doubles | each cell's n
 * categories:  deflated: number of names | names | for each cell: entries, then each entry's label and count
 *
 * docs/statistics.md gives the details.
 */

import { categoryIds, MISSING, OTHER } from '../../core/fields/category.ts';
import type { GridField } from '../../core/fields/field-types.ts';
import { deflate, inflate, type Section, type SectionId, SectionKind } from '../../core/format/section.ts';
import { type Box, ROOT, type Tile, tileBox, tileSpan } from '../../core/geo/tile.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import { Float64List } from '../../core/memory/lists.ts';
import { type CategoryTotal, type Cell, extentStep, type NumberTotal, type Schema } from './cell.ts';

const isSame = (a: SectionId, b: SectionId): boolean => a.kind === b.kind && a.field === b.field;

export function isCellPart(section: SectionId, { quantities }: Schema): boolean {
  return section.kind === SectionKind.cells || quantities.some((quantity) => isSame(quantity, section));
}

/** Converts a column or row number from one zoom to another. */
const rescale = (value: number, from: number, to: number): number =>
  to >= from ? value << (to - from) : value >> (from - to);

/** A section that would be empty is left out. */
export function encodeCells(cells: readonly Cell[], { fields, quantities }: Schema): Section[] {
  if (cells.length === 0) return [];
  const out = new ByteWriter(12 * cells.length + 16);
  out.varint(cells.length);
  let last: Tile = ROOT;
  for (const cell of cells) {
    const { z, x, y } = cell;
    const span = tileSpan(z);
    const step = extentStep(z);
    out.byte(z);
    out.signed(x - rescale(last.x, last.z, z));
    out.signed(y - rescale(last.y, last.z, z));
    out.varint(cell.count);
    out.byte(Math.floor((cell.left - x * span) / step));
    out.byte(Math.floor((cell.top - y * span) / step));
    out.byte(Math.floor((cell.right - 1 - x * span) / step));
    out.byte(Math.floor((cell.bottom - 1 - y * span) / step));
    last = cell;
  }
  const sections: Section[] = [{ kind: SectionKind.cells, field: 0, bytes: out.finish() }];
  for (const [index, { kind, field }] of quantities.entries()) {
    const totals = cells.map((cell) => cell.totals[index]);
    if (!totals.some(Boolean)) continue;
    const bytes =
      kind === SectionKind.cellCategories
        ? encodeCategories(totals as CategoryTotal[], fields[field])
        : encodeNumbers(totals as (NumberTotal | undefined)[]);
    sections.push({ kind, field, bytes });
  }
  return sections;
}

/** The cells among the sections of one page or overview; with `near`, only those that touch one of its boxes. */
export function decodeCells(
  sections: readonly Section[],
  { fields, quantities }: Schema,
  near: readonly Box[] = [tileBox(ROOT)],
): Cell[] {
  const stored = sections.find(({ kind }) => kind === SectionKind.cells);
  if (!stored) return [];
  const reader = new ByteReader(stored.bytes);
  const length = reader.varint();
  const totals = quantities.map((quantity) => {
    const bytes = sections.find((section) => isSame(section, quantity))?.bytes;
    if (!bytes) return [];
    const source = new ByteReader(inflate(bytes));
    const isCategory = quantity.kind === SectionKind.cellCategories;
    return isCategory ? decodeCategories(source, length, fields[quantity.field]) : decodeNumbers(source, length);
  });
  const { rows, numbers } = scanCells(reader, length, Float64Array.from(near.flatMap(sidesOf)));
  return rows.map((row, i) => {
    const at = NUMBERS * i;
    return {
      z: numbers[at] | 0,
      x: numbers[at + 1] | 0,
      y: numbers[at + 2] | 0,
      left: numbers[at + 3],
      top: numbers[at + 4],
      right: numbers[at + 5],
      bottom: numbers[at + 6],
      count: numbers[at + 7],
      totals: totals.map((byCell) => byCell[row]),
    };
  });
}

const NUMBERS = 8;
const sidesOf = ({ left, top, right, bottom }: Box): number[] => [left, top, right, bottom];

/** Decodes into typed arrays, so that no object is made for a cell that lies far from the boxes. */
function scanCells(reader: ByteReader, length: number, near: Float64Array): { rows: number[]; numbers: Float64Array } {
  const { bytes } = reader;
  const rows: number[] = [];
  const numbers = new Float64Array(NUMBERS * length);
  for (let row = 0, z = 0, x = 0, y = 0; row < length; row++) {
    const zoom = bytes[reader.at++];
    const across = reader.varint();
    const down = reader.varint();
    x = rescale(x, z, zoom) + ((across >> 1) ^ -(across & 1));
    y = rescale(y, z, zoom) + ((down >> 1) ^ -(down & 1));
    z = zoom;
    const at = NUMBERS * rows.length;
    numbers[at] = z;
    numbers[at + 1] = x;
    numbers[at + 2] = y;
    numbers[at + 7] = reader.varint();
    const span = tileSpan(z);
    const step = extentStep(z);
    for (let side = 0; side < 4; side++) {
      numbers[at + 3 + side] = numbers[at + 1 + (side & 1)] * span + step * (bytes[reader.at++] + (side >> 1));
    }
    for (let box = 0; box < near.length; box += 4) {
      if (numbers[at + 3] >= near[box + 2] || numbers[at + 5] <= near[box]) continue;
      if (numbers[at + 4] >= near[box + 3] || numbers[at + 6] <= near[box + 1]) continue;
      rows.push(row);
      break;
    }
  }
  return { rows, numbers };
}

function encodeNumbers(totals: (NumberTotal | undefined)[]): Uint8Array {
  const values = new Float64List();
  for (const total of totals) {
    if (!total) continue;
    values.push(total.min);
    if (total.n > 1) values.push(total.max);
    if (total.n > 2) values.push(total.sum);
  }
  const out = new ByteWriter();
  out.varint(values.length);
  out.float64s(values.view());
  for (const total of totals) out.varint(total?.n ?? 0);
  return deflate(out.finish());
}

function decodeNumbers(reader: ByteReader, length: number): (NumberTotal | undefined)[] {
  const values = reader.float64s(reader.varint());
  let at = 0;
  return Array.from({ length }, () => {
    const n = reader.varint();
    if (n === 0) return undefined;
    const min = values[at++];
    const max = n > 1 ? values[at++] : min;
    return { n, sum: n > 2 ? values[at++] : n > 1 ? min + max : min, min, max };
  });
}

/** The ids of labels 0 and 1. Other labels are stored as names, so a page stays valid when a version adds categories. */
const UNNAMED = [MISSING, OTHER];

function encodeCategories(totals: CategoryTotal[], field: GridField): Uint8Array {
  const labels = new Map(UNNAMED.map((id, label) => [id, label]));
  const names: string[] = [];
  const entries = new ByteWriter();
  for (const total of totals) {
    entries.varint(total.size);
    for (const [id, count] of total) {
      if (!labels.has(id) && field.categories) {
        labels.set(id, labels.size);
        names.push(field.categories[id].value);
      }
      entries.varint(labels.get(id) ?? 0);
      entries.varint(count);
    }
  }
  const out = new ByteWriter();
  out.varint(names.length);
  for (const name of names) out.string(name);
  out.raw(entries.finish());
  return deflate(out.finish());
}

function decodeCategories(reader: ByteReader, length: number, field: GridField): CategoryTotal[] {
  const idOf = categoryIds(field);
  const ids = [...UNNAMED, ...Array.from({ length: reader.varint() }, () => idOf(reader.string()))];
  return Array.from({ length }, () => {
    const total: CategoryTotal = new Map();
    for (let entries = reader.varint(); entries > 0; entries--) {
      const id = ids[reader.varint()];
      total.set(id, (total.get(id) ?? 0) + reader.varint());
    }
    return total;
  });
}
