import type { ReadOptions } from '../base/input.ts';
import { DEFAULT_SPLIT_BYTES } from '../base/limits.ts';
import type { Content, Part } from '../bytes/content.ts';
import type { Crs } from '../crs/resolve.ts';
import type { DecimalMark } from '../text/spelled-number.ts';
import type { FeatureSink } from './sink.ts';
import type { TimeSpelling } from './times.ts';

export type FormatName =
  | 'csv'
  | 'geojson'
  | 'topojson'
  | 'parquet'
  | 'flatgeobuf'
  | 'shapefile'
  | 'geopackage'
  | 'osm'
  | 'gpx'
  | 'kml'
  | 'excel'
  | 'arrow';

/** A part of a layer. `start` and `end` count bytes, or the format's own unit, such as row groups. */
export interface Range {
  start: number;
  end: number;
  /** How many rows or features come before it. */
  rowsBefore: number;
  /** How many lines of text come before it. */
  linesBefore: number;
  /** Its share of the input file, for progress. */
  bytes: number;
}

/** What decides where the rows and cells of a CSV end. */
export interface RowSyntax {
  delimiter: number;
  /** Whether a backslash escapes a quote within a quoted cell. */
  backslashes: boolean;
  /** The cells of a whole row. */
  width: number;
  /** The cells that the header names as a position. */
  positions: number[];
}

/** How to find where records begin, in text that was cut at arbitrary bytes. */
export type Cut = { by: 'lines' } | { by: 'rows'; syntax: RowSyntax } | { by: 'objects' };

export interface SourceColumn {
  name: string;
  /** Its position, in formats that address columns so. */
  index?: number;
  decimal?: DecimalMark;
  time?: TimeSpelling;
  /** The value of every row, for a column that the file's path supplies. */
  constant?: string;
}

/** One task's worth of input, as plain JSON. */
export interface Split<Layout = unknown> extends Range {
  format: FormatName;
  part: Part;
  /** The file and layer, for messages. */
  name: string;
  /** Its position among the splits of its layer. */
  index: number;
  needsScan?: boolean;
  cut?: Cut;
  /** Absent for longitude and latitude. */
  crs?: Crs;
  /** For each field, where its values are, or null where the layer has none. */
  columns: (SourceColumn | null)[];
  /** What the format learned while planning. */
  layout: Layout;
}

export interface SampledColumn extends SourceColumn {
  values: unknown[];
  /** What the file's schema says, where it has one. */
  declared?: 'number' | 'string' | 'time';
  /** Set for a column that `--all-fields` leaves out, such as one of coordinates. */
  onlyByName?: boolean;
  /** Why the values cannot be read as numbers without an option. */
  doubt?: string;
}

/** A table of features with one CRS and one set of columns. */
export interface Layer<Layout = unknown> {
  name: string;
  /** The CRS that the file states, or null if it states none and the format has no default. */
  crs: string | null;
  columns: SampledColumn[];
  /** Whether features past the sample may have further columns: `some` if that is rare, `any` if it is usual. */
  unseenColumns?: 'some' | 'any';
  ranges: Range[];
  cut?: Cut;
  /** Set if the layer cannot be split. It tells the user how to make it splittable. */
  unsplittable?: string;
  layout: Layout;
  warnings?: string[];
}

export interface Reading {
  content: Content;
  sink: FeatureSink;
  options: ReadOptions;
}

export interface Format<Layout = unknown> {
  plan(content: Content, options: ReadOptions): Promise<Layer<Layout>[]>;
  read(split: Split<Layout>, reading: Reading): Promise<void>;
}

export const LON_LAT = 'OGC:CRS84';

/** A small file gets one split. Others get an even number by default, so that two workers finish together. */
export function splitCount(bytes: number, { splitBytes }: ReadOptions): number {
  if (splitBytes !== undefined) return Math.max(1, Math.ceil(bytes / splitBytes));
  return bytes < DEFAULT_SPLIT_BYTES / 4 ? 1 : 2 * Math.ceil(bytes / DEFAULT_SPLIT_BYTES / 2);
}

/** Cuts `start` to `end` into at most `count` nearly equal ranges, which share `bytes` between them. */
export function evenRanges(start: number, end: number, count: number, bytes: number): Range[] {
  const parts = Math.max(1, Math.min(count, end - start));
  const share = (total: number, i: number) => (i === parts ? total : Math.floor((total / parts) * i));
  return Array.from({ length: parts }, (_, i) => ({
    start: start + share(end - start, i),
    end: start + share(end - start, i + 1),
    rowsBefore: 0,
    linesBefore: 0,
    bytes: share(bytes, i + 1) - share(bytes, i),
  }));
}

/** One range to the end of a stream whose length may be unknown. */
export function wholeRange(content: Content, start = 0): Range[] {
  return evenRanges(start, Number.MAX_SAFE_INTEGER, 1, content.storedBytes);
}
