import type { Contents } from '../../core/features/contents.ts';
import { rowsFrom } from '../../core/features/join.ts';
import { mergeRepeats } from '../../core/features/repeats.ts';
import { type Column, gatherColumn, type NumberColumn } from '../../core/fields/columns.ts';
import { fieldsWithPlane, kindOf } from '../../core/fields/field-types.ts';
import { encodeColumn } from '../../core/format/columns.ts';
import { CHECKSUM_BYTES, type Section, type SectionId, SectionKind } from '../../core/format/section.ts';
import { type Tile, tileOfQuadkey } from '../../core/geo/tile.ts';
import { encodeIndex, type SliceIndex, SliceSection, type StepRange } from '../../dataset/slices/page-index.ts';
import { cellsOf, encodePoints, latticeOf, MAX_GROUP_ROWS, startOf } from '../../dataset/slices/point-pieces.ts';
import { encodeShapes, groupColumns } from '../../dataset/slices/shape-pieces.ts';
import { TotalsWriter } from '../../dataset/slices/totals.ts';
import { cutSteps, POINT_WEIGHT, pointsByCombination, shapesByCombination, shapeWeights } from './blocks.ts';
import type { DataBlobs } from './data-blobs.ts';
import type { Grouping } from './groups.ts';
import type { PagePlan } from './layout.ts';
import { addTotals } from './page-totals.ts';
import { type Batch, groupsOfMarks, type PointRows, pickShapes, someGroups } from './rows.ts';
import { gather, lowerBound } from './sort.ts';
import { sortCells } from './sort-cells.ts';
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
    // The rows of a small page of points are fewer than lie between two summaries.
    this.summarizers = (isSmall && !hasShapes ? [] : planes).map((plane) => {
      const write = (range: StepRange, parts: Planes, level: number): void =>
        this.writeSummary(plane, range, parts, level);
      return new Summarizer({ tile: this.tile, fields, plane, spacing, write });
    });
  }

  /** The batch must be clipped to the page's padded box. */
  add({ points, shapes, isPartial }: Batch): void {
    const { grouping, spacing, isSmall } = this.options;
    const { contents } = points;
    const [own, anchors] = [contents.points, contents.anchors].map((marks) => {
      const groups = groupsOfMarks(points.groups, marks);
      return { marks, groups: { ...groups, combinations: this.numbersOf(groups.combinations) } };
    });
    const numberFields = isSmall ? [] : fieldsWithPlane(grouping.fields, 'numbers');
    addTotals(
      this.totals,
      this.tile,
      [own, anchors],
      numberFields.map((field) => [field, contents.table[field] as NumberColumn]),
    );

    const shapeSteps = gather(shapes.steps, shapes.contents.shapes.firstRows);
    const weights = shapeWeights(shapes.contents.shapes, this.tile);
    const ranges = cutSteps(own.groups, { steps: shapeSteps, weights }, BLOCK_SHARE * spacing, this.lastStep);
    for (const range of ranges) {
      const [from, to] = [range.from, range.to].map((step) => lowerBound(own.groups.steps, step));
      const ofPoints = someGroups({ contents, groups: own.groups }, from, to);
      const [first, end] = [range.from, range.to].map((step) => lowerBound(shapeSteps, step));
      const ofShapes = pickShapes(shapes.contents, rowsFrom(first, end - first));
      const shapeCombinations = this.numbersOf(gather(shapes.combinations, ofShapes.shapes.firstRows));
      // A running total that is due now is written first, so that it lies between the rows before it and after it.
      if (this.summarizers.length > 0) {
        const block = {
          ...range,
          size: range.weight * (SIZE_PER_WEIGHT + (8 / POINT_WEIGHT) * grouping.columns.length),
          isHeavy: range.weight >= spacing || (isPartial && range === ranges.at(-1)),
          byCombination: [...pointsByCombination(ofPoints), ...shapesByCombination(ofShapes, shapeCombinations)],
        };
        for (const summarizer of this.summarizers) summarizer.add(block);
      }
      this.writePoints(ofPoints);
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

  private numbersOf(combinations: Uint32Array): Uint32Array {
    const { numbers, index, options } = this;
    return combinations.map((combination) => {
      const number = numbers.get(combination) ?? index.combinations.push(options.grouping.binsOf(combination)) - 1;
      if (number === numbers.size) numbers.set(combination, number);
      return number;
    });
  }

  private writePoints({ contents: { points, table }, groups }: PointRows): void {
    const { index, quadkey } = this;
    const { blobs, spacing } = this.options;
    const { steps, ends } = groups;
    const lattice = latticeOf(this.tile, index.depth);
    const cells = cellsOf(points.xy, lattice);
    const rows = points.rows?.slice() ?? new Uint32Array(cells.length);
    sortCells(groups, cells, rows, 32 - Math.clz32(lattice.side ** 2));
    const minRows = (PIECE_SHARE.points * spacing) / POINT_WEIGHT;
    for (let first = 0, end = 0; first < ends.length; first = end) {
      const from = startOf(groups, first);
      do end++;
      while (end < ends.length && ends[end - 1] - from < (steps[end] === steps[end - 1] ? MAX_GROUP_ROWS : minRows));
      const piece = blobs.add(quadkey, [encodePoints(groups, cells, first, end)], {
        from: steps[first],
        to: steps[end - 1] + 1,
      });
      const columns = index.columns.map((field) => {
        const values = gatherColumn(table[field] as Column, rows.subarray(from, ends[end - 1]));
        return blobs.add(`${quadkey} column ${field}`, [encodeColumn(values)], {});
      });
      index.points.push(columns.length > 0 ? Object.assign(piece, { columns }) : piece);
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
