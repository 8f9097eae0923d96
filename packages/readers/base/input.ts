import { UserError } from '../../core/validation/errors.ts';

export interface InputFile {
  /** The path as the user knows it: shown in messages, and its extension suggests the format. */
  name: string;
  /** A store's location, or a local directory. */
  location: string;
  key: string;
  size: number;
  /** Whether the user named the file itself, or a folder that holds it. Absent for an upload. */
  origin?: 'named' | 'folder';
}

export interface ByteSource {
  name: string;
  size: number;
  /** Readers never ask for bytes past `size`, and never change the bytes that they get. It may fill and return `target`. */
  read(offset: number, length: number, target?: Uint8Array): Promise<Uint8Array>;
}

export type OpenInput = (file: InputFile) => ByteSource | Promise<ByteSource>;

export interface ReadOptions {
  /** Each is `name` or `name:number|category|text|time`. */
  fields?: string[];
  /** Keep every other column too, with its type inferred. */
  allFields?: boolean;
  /** The order of day, month and year in dates such as 03/04/2024: `dmy`, `mdy` or `ymd`. */
  dateOrder?: string;
  /** An EPSG or ESRI code, a PROJ string or WKT. It overrides what the file says. */
  crs?: string;
  lon?: string;
  lat?: string;
  geometry?: string;
  /** The two columns of a link's origin, as `lon,lat`. With `to`, each row becomes a great circle. */
  from?: string;
  /** The two columns of a link's destination. */
  to?: string;
  /** Draw links that run side by side together. Readers then give only the two ends of each. */
  bundle?: boolean;
  /** Where one column holds both coordinates: `lat,lon` or `lon,lat`. */
  axisOrder?: string;
  layer?: string;
  format?: string;
  /** The character encoding of text files and of a shapefile's table, such as `windows-1251`. */
  encoding?: string;
  delimiter?: string;
  /** The decimal mark of a table's numbers: `point` or `comma`. */
  decimal?: string;
  /** The OpenStreetMap elements to keep, each `key` or `key=value,value`. An element must match one. */
  tags?: string[];
  /** Fail at the first row that would be skipped. */
  strict?: boolean;
  /** Skip and count the rows that would be refused: out of range, or with a geometry that cannot be read. */
  skipInvalid?: boolean;
  /** With `append`: publish the rows of a stream as they come. Later rows may have columns that the first lack. */
  follow?: boolean;
  /** About how much input one split holds. */
  splitBytes?: number;
  /**
   * Set for uploads. A larger file that cannot be split is refused, as one task would not finish it in time,
   * and a shapefile's missing parts are expected to arrive later.
   */
  maxUnsplitBytes?: number;
}

/** Whether any column is kept, so that a reader must sample the columns. */
export function keepsFields({ fields = [], allFields }: ReadOptions): boolean {
  return fields.length > 0 || allFields === true;
}

/** Some files of a shapefile are missing. An upload waits for them instead of failing. */
export class IncompleteInputError extends UserError {
  override name = 'IncompleteInputError';
}
