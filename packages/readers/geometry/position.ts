import { PathKind } from '../../core/features/batch.ts';
import { BadRow } from '../base/faults.ts';
import type { ReadOptions } from '../base/input.ts';
import type { FeatureSink } from '../layer/sink.ts';
import { AIS_NO_LATITUDE, AIS_NO_LONGITUDE, SKIP } from '../layer/skips.ts';
import { numberOf, textOf } from '../layer/values.ts';
import { isLatitude, parseCoordinate, splitCoordinates } from '../text/angle.ts';
import { type DecimalMark, meansMissing } from '../text/spelled-number.ts';
import { GeometryCells } from './cell.ts';

/** The columns of a table that hold a point for each row. */
export type Coordinates =
  | {
      x: number;
      y: number;
      /** Set for a table of AIS reports, where a longitude of 181 or a latitude of 91 alone means no position. */
      isAis?: boolean;
    }
  /** Both coordinates are in one column. */
  | { pair: number; latitudeFirst: boolean }
  /** Each axis has columns of degrees, minutes, and perhaps seconds and a hemisphere, in that order. */
  | { xParts: number[]; yParts: number[] };

export interface GeometryPosition {
  geometry: number;
  srid: number;
  /** Where the rows that have no geometry are. */
  fallback?: Coordinates;
  /** Set if only its name suggests the column. A cell that is no geometry then counts as empty. */
  isGuessed?: boolean;
}

export interface LinkPosition {
  /** The columns of x and y of the origin, then of the destination. */
  ends: number[];
}

/** Which columns of a table say where its rows are. */
export type Position = Coordinates | GeometryPosition | LinkPosition;

export function columnsOf(position: Position): number[] {
  if ('geometry' in position) return [position.geometry, ...(position.fallback ? columnsOf(position.fallback) : [])];
  if ('ends' in position) return position.ends;
  if ('pair' in position) return [position.pair];
  return 'x' in position ? [position.x, position.y] : [...position.xParts, ...position.yParts];
}

/** The two coordinates of a cell, in the order written, if it holds text or a list that has two. */
export function pairOf(cell: unknown): unknown[] | undefined {
  if (typeof cell === 'string') return splitCoordinates(cell);
  const list = Array.isArray(cell) || cell instanceof Float64Array || cell instanceof Float32Array ? [...cell] : [];
  return list.length === 2 && list.every((item) => typeof item === 'number') ? list : undefined;
}

/** Gives the value of a column in the current row. */
export type Row = (column: number) => unknown;

/** Adds the geometry of a table's rows to a sink, whichever columns hold it. */
export class PositionReader {
  private readonly position: Position;
  private readonly sink: FeatureSink;
  private readonly cells: GeometryCells;
  private readonly marks: Record<number, DecimalMark | undefined>;

  /** `marks` has the decimal mark of each column of coordinates, where that is not a point. */
  constructor(
    position: Position,
    sink: FeatureSink,
    options: ReadOptions,
    marks: Record<number, DecimalMark | undefined> = {},
  ) {
    this.position = position;
    this.sink = sink;
    this.cells = new GeometryCells(sink, 'geometry' in position && !options.crs ? position.srid : undefined);
    this.marks = marks;
  }

  /** Adds the row's geometry, or returns the reason to skip the row. It throws a `BadRow` for a malformed geometry. */
  add(row: Row): string | undefined {
    const { position, sink } = this;
    if ('ends' in position) return this.addLink(position, row);
    if (!('geometry' in position)) return this.addPoint(position, row);
    const { paths } = sink;
    let found = false;
    try {
      found = this.cells.addValue(row(position.geometry));
    } catch (error) {
      if (!position.isGuessed || !(error instanceof BadRow)) throw error;
      sink.discard();
    }
    if (position.fallback && sink.paths === paths) return this.addPoint(position.fallback, row);
    return found ? undefined : SKIP.noGeometry;
  }

  private addLink({ ends }: LinkPosition, row: Row): string | undefined {
    for (let end = 0; end < 4; end += 2) {
      const [x, y] = [ends[end], ends[end + 1]];
      const reason = this.addVertex(row(x), row(y), this.marks[x], this.marks[y]);
      if (reason) return reason;
    }
    this.sink.endPath(PathKind.LINE);
    return undefined;
  }

  private addPoint(columns: Coordinates, row: Row): string | undefined {
    const reason = this.addCoordinates(columns, row);
    if (!reason) this.sink.endPath(PathKind.POINTS);
    return reason;
  }

  private addCoordinates(columns: Coordinates, row: Row): string | undefined {
    if ('x' in columns) {
      const { x, y, isAis } = columns;
      return this.addVertex(row(x), row(y), this.marks[x], this.marks[y], isAis);
    }
    if ('xParts' in columns) {
      const join = (parts: number[]) => {
        const texts = parts.map((column) => textOf(row(column)));
        return meansMissing(texts[0]) ? '' : texts.filter((text) => !meansMissing(text)).join(' ');
      };
      return this.addVertex(join(columns.xParts), join(columns.yParts));
    }
    const cell = row(columns.pair);
    const pair = pairOf(cell);
    if (!pair) return meansMissing(textOf(cell).replace(/[(), ]/g, '')) ? SKIP.blank : SKIP.notNumbers;
    const [x, y] = columns.latitudeFirst ? pair.reverse() : pair;
    const mark = /,/.test(`${x}${y}`) ? ',' : '.';
    return this.addVertex(x, y, mark, mark);
  }

  private addVertex(xCell: unknown, yCell: unknown, xMark?: DecimalMark, yMark?: DecimalMark, isAis = false) {
    const x = typeof xCell === 'string' ? parseCoordinate(xCell, xMark ?? '.') : numberOf(xCell);
    const y = typeof yCell === 'string' ? parseCoordinate(yCell, yMark ?? '.') : numberOf(yCell);
    if (Number.isNaN(x) || (x !== undefined && Number.isNaN(y))) return SKIP.blank;
    if (x === undefined || y === undefined) return SKIP.notNumbers;
    if (isAis && (x === AIS_NO_LONGITUDE || y === AIS_NO_LATITUDE)) return SKIP.notAvailable;
    // The letter of a hemisphere is surer than the name or the order of the columns.
    if (typeof xCell === 'string' && /[NS]/i.test(xCell) && isLatitude(xCell) && isLatitude(String(yCell)) === false)
      this.sink.vertex(y, x);
    else this.sink.vertex(x, y);
    return undefined;
  }
}
