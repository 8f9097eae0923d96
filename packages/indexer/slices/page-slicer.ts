import type { Contents } from '../../core/features/contents.ts';
import { rowsFrom } from '../../core/features/join.ts';
import { mergeRepeats } from '../../core/features/repeats.ts';
import { type Column, gatherColumn } from '../../core/fields/columns.ts';
import { fieldsWithPlane, kindOf } from '../../core/fields/field-types.ts';
import { encodeColumn } from '../../core/format/columns.ts';
import { CHECKSUM_BYTES, type Section, type SectionId, SectionKind } from '../../core/format/section.ts';
import { type Tile, tileOfQuadkey } from '../../core/geo/tile.ts';
import { encodeIndex, type SliceIndex, SliceSection, type StepRange } from '../../dataset/slices/page-index.ts';
import { cellsOf, encodePoints, latticeOf, MAX_PIECE_ROWS } from '../../dataset/slices/point-pieces.ts';
import { encodeShapes, groupColumns } from '../../dataset/slices/shape-pieces.ts';
import { TotalsWriter } from '../../dataset/slices/totals.ts';
import { cutSteps, POINT_WEIGHT, pointsByCombination, shapesByCombination, shapeWeights } from './blocks.ts';
import type { DataBlobs } from './data-blobs.ts';
import type { Grouping } from './groups.ts';
import type { PagePlan } from './layout.ts';
import { addTotals } from './page-totals.ts';
import { type Batch, pickShapes } from './rows.ts';
import { gather, lowerBound, sortedOrder } from './sort.ts';
import { type Planes, Summarizer } from './summarizer.ts';

export interface SlicerOptions {
  grouping: Grouping;
  blobs: DataBlobs;
  /** The least weight of rows from one running total of counts to the next. */
  spacing: number;
  /** Whether the page is small enough that scanning its leaves is cheap. */
  isSmall: boolean;
  hasShapes: boolean;
}

/** As shares of the spacing: the most weight of a block of several steps, and the least of a piece. */
const BLOCK_SHARE = 1 / 4;
const PIECE_SHARE = { points: 1 / 96, shapes: 1 / 16 };
/** A small page stores the values of its points only if the dataset has at most this many such fields. */
const MAX_SMALL_PAGE_COLUMNS = 3;
/** The memory of a block for each unit of its weight, without its columns. */
const SIZE_PER_WEIGHT = 8;

/** Writes the slices of one page, from batches of its features. */
export class PageSlicer {
  readonly tile: Tile;
  private readonly quadkey: string;
  private readonly options: SlicerOptions;
  private readonly index: SliceIndex;
  private readonly totals = new TotalsWriter();
  private readonly summarizers: Summarizer[];
  /** The page numbers the combinations that it has from 0. */
  private readonly numbers = new Map<number, number>();
  private lastStep = -1;

  constructor({ quadkey, depth }: PagePlan, options: SlicerOptions) {
    const { grouping, isSmall, hasShapes, spacing } = options;
    const { fields, origin } = grouping;
    const columns = isSmall && grouping.columns.length > MAX_SMALL_PAGE_COLUMNS ? [] : grouping.columns;
    this.tile = tileOfQuadkey(quadkey);
    this.quadkey = quadkey;
    this.options = options;
    this.index = { depth, origin, combinations: [], columns, points: [], shapes: [], summaries: [] };
    const names = ['count', 'fine', 'points', ...(hasShapes ? (['lines', 'fill'] as const) : [])] as const;
    const planes = [
      ...names.map((name) => ({ kind: SectionKind[name], field: 0 })),
      ...grouping.columns.map((field) => ({ kind: SectionKind[kindOf(fields[field]).plane ?? 'numbers'], field })),
    ];
    this.summarizers = planes.map((plane) => {
      const write = (range: StepRange, parts: Planes, level: number): void =>
        this.writeSummary(plane, range, parts, level);
      return new Summarizer({ tile: this.tile, fields, plane, spacing, write });
    });
  }

  /** The batch must be clipped to the page's padded box. */
  add({ points, shapes, isPartial }: Batch): void {
    const { grouping, spacing, isSmall } = this.options;
    const numberFields = isSmall ? [] : fieldsWithPlane(grouping.fields, 'numbers');
    addTotals(this.totals, points, this.tile, numberFields, (combination) => this.numberOf(combination));

    const { xy, rows = new Uint32Array(0) } = points.contents.points;
    const { firstRows } = shapes.contents.shapes;
    const [pointSteps, shapeSteps] = [gather(points.steps, rows), gather(shapes.steps, firstRows)];
    const weights = shapeWeights(shapes.contents.shapes, this.tile);
    const ranges = cutSteps(pointSteps, { steps: shapeSteps, weights }, BLOCK_SHARE * spacing, this.lastStep);
    for (const range of ranges) {
      const [from, to] = [range.from, range.to].map((step) => lowerBound(pointSteps, step));
      const marks = { length: to - from, xy: xy.subarray(2 * from, 2 * to), rows: rows.subarray(from, to) };
      const ofPoints = { ...points.contents, points: marks };
      const pointCombinations = this.numbersOf(points.combinations, marks.rows);
      const [first, end] = [range.from, range.to].map((step) => lowerBound(shapeSteps, step));
      const ofShapes = pickShapes(shapes.contents, rowsFrom(first, end - first));
      const shapeCombinations = this.numbersOf(shapes.combinations, ofShapes.shapes.firstRows);
      const block = {
        ...range,
        size: range.weight * (SIZE_PER_WEIGHT + (8 / POINT_WEIGHT) * grouping.columns.length),
        isHeavy: range.weight >= spacing || (isPartial && range === ranges.at(-1)),
        byCombination: [
          ...pointsByCombination(ofPoints, pointCombinations),
          ...shapesByCombination(ofShapes, shapeCombinations),
        ],
      };
      // A running total that is due now is written first, so that it lies between the rows before it and after it.
      for (const summarizer of this.summarizers) summarizer.add(block);
      this.writePoints(ofPoints, pointSteps.subarray(from, to), pointCombinations);
      this.writeShapes(ofShapes, shapeSteps.subarray(first, end), shapeCombinations, weights.subarray(first, end));
      this.lastStep = range.to - 1;
    }
  }

  /** Writes the last summaries. */
  close(): void {
    for (const summarizer of this.summarizers.splice(0)) summarizer.finish();
  }

  /** The page's sections in its shard. Call it once the data blobs have been flushed. */
  sections(): Section[] {
    return [{ kind: SliceSection.index, field: 0, bytes: encodeIndex(this.index) }, ...this.totals.finish()];
  }

  private numberOf(combination: number): number {
    let number = this.numbers.get(combination);
    if (number === undefined) {
      number = this.index.combinations.push(this.options.grouping.binsOf(combination)) - 1;
      this.numbers.set(combination, number);
    }
    return number;
  }

  private numbersOf(combinations: Uint32Array, rows: Uint32Array): Uint32Array {
    // A look-up in the Map for every row would be slow, so a small table remembers the latest ones.
    const [keys, values] = [new Int32Array(1024).fill(-1), new Uint32Array(1024)];
    const numbers = new Uint32Array(rows.length);
    for (let i = 0; i < rows.length; i++) {
      const combination = combinations[rows[i]] | 0;
      const slot = combination & 1023;
      if (keys[slot] !== combination) {
        keys[slot] = combination;
        values[slot] = this.numberOf(combination);
      }
      numbers[i] = values[slot];
    }
    return numbers;
  }

  private writePoints({ points, table }: Contents, steps: Uint32Array, combinations: Uint32Array): void {
    const { index, quadkey } = this;
    const { blobs, spacing } = this.options;
    const cells = cellsOf(points.xy, latticeOf(this.tile, index.depth));
    const order = sortedOrder(steps, combinations, cells);
    const sorted = { steps, combinations: gather(combinations, order), cells: gather(cells, order) };
    const minRows = Math.ceil((PIECE_SHARE.points * spacing) / POINT_WEIGHT);
    for (let from = 0, to = 0; from < steps.length; from = to) {
      to = Math.min(from + MAX_PIECE_ROWS, lowerBound(steps, steps[Math.min(from + minRows, steps.length) - 1] + 1));
      const piece = blobs.add(quadkey, [encodePoints(sorted, from, to)], { from: steps[from], to: steps[to - 1] + 1 });
      index.points.push(piece);
      if (index.columns.length === 0 || !points.rows) continue;
      const rows = gather(points.rows, order.subarray(from, to));
      const write = (field: number) =>
        blobs.add(`${quadkey} column ${field}`, [encodeColumn(gatherColumn(table[field] as Column, rows))], {});
      Object.assign(piece, { columns: index.columns.map(write) });
    }
  }

  private writeShapes(contents: Contents, steps: Uint32Array, combinations: Uint32Array, weights: Float64Array): void {
    const { blobs, spacing, grouping } = this.options;
    const drawn = fieldsWithPlane(grouping.fields);
    const [stepColumn, combinationColumn] = groupColumns(grouping.fields);
    for (let from = 0, to = 0; from < steps.length; from = to) {
      let weight = 0;
      do weight += weights[to++];
      while (to < steps.length && weight < (steps[to] === steps[to - 1] ? 1 : PIECE_SHARE.shapes) * spacing);
      const { shapes } = pickShapes(contents, rowsFrom(from, to - from));
      const table = contents.table.map((column, field) =>
        column && drawn.includes(field) ? gatherColumn(column, shapes.firstRows) : undefined,
      );
      table[stepColumn] = new Float64Array(steps.subarray(from, to));
      table[combinationColumn] = new Float64Array(combinations.subarray(from, to));
      const piece = mergeRepeats({ ...contents, shapes: { ...shapes, firstRows: rowsFrom(0, shapes.length) }, table });
      const described = { from: steps[from], to: steps[to - 1] + 1, weight: Math.ceil(weight) };
      this.index.shapes.push(blobs.add(this.quadkey, [encodeShapes(piece, this.tile)], described));
    }
  }

  private writeSummary(plane: SectionId, { from, to }: StepRange, planes: Planes, level: number): void {
    const sorted = [...planes].sort(([a], [b]) => a - b);
    const [combinations, parts] = [sorted.map(([combination]) => combination), sorted.map(([, bytes]) => bytes)];
    const lengths = parts.map(({ length }) => length + CHECKSUM_BYTES);
    // Running totals of counts lie among the rows, so that one read takes a total and the rows that correct it.
    const lane =
      plane.kind === SectionKind.count ? this.quadkey : [this.quadkey, plane.kind, plane.field, level].join();
    this.index.summaries.push(this.options.blobs.add(lane, parts, { ...plane, from, to, combinations, lengths }));
  }
}
