import type { Bounds } from '../../core/geo/mercator.ts';
import { MAX_ZOOM } from '../../core/geo/tile.ts';
import { UserError } from '../../core/validation/errors.ts';
import { badValue } from '../../core/validation/query.ts';

export const AGGREGATES = ['count', 'sum', 'mean', 'max'] as const;
export type Aggregate = (typeof AGGREGATES)[number];

export interface ExportProgress {
  phase: 'export';
  done: number;
  /** For PMTiles this is an estimate, and is absent for a small job. */
  total?: number;
  unit: 'tiles';
}

export interface ExportEstimate {
  tiles: number;
  bytes: number;
}

export interface ExportOptions {
  /** Ends in `.pmtiles`, `.tif` or `.tiff`. */
  output: string;
  /** One zoom, or for PMTiles a range such as `'0-12'` or `[0, 12]`, which is the default. */
  zoom?: number | string | readonly [number, number];
  /** Default: all the data. */
  bbox?: Bounds;
  /** CQL2 text. */
  filter?: string;
  datetime?: string;
  /** For PMTiles: a query string. */
  style?: string;
  /** For PMTiles: 2 gives tiles of 512 px. */
  scale?: 1 | 2;
  /** For PMTiles: estimate the size and write nothing. */
  dryRun?: boolean;
  /** For GeoTIFF: a number field. Without it, pixels are counts of features. */
  field?: string;
  /** For GeoTIFF. Default `mean` with a field. */
  aggregate?: Aggregate;
  workers?: number;
  /** The scan limit of each tile. Default: that of `Pixelquad.open`. */
  maxScanBytes?: number;
  /** For PMTiles: called before a large job starts. */
  onEstimate?(estimate: ExportEstimate): void;
  onProgress?(progress: ExportProgress): void;
}

export interface Export {
  file: string;
  format: 'pmtiles' | 'geotiff';
  version: string;
  /** The first and last zoom. */
  zoom: [number, number];
  /** The tiles that are not empty, and the size of the file. After `dryRun` both are estimates. */
  tiles: number;
  bytes: number;
  /** For PMTiles: the different images among the tiles. */
  distinct?: number;
  /** For GeoTIFF: in pixels. */
  width?: number;
  height?: number;
}

export function parseZooms(zoom: NonNullable<ExportOptions['zoom']>): [number, number] {
  const text = typeof zoom === 'object' ? zoom.join('-') : String(zoom);
  const [, first, last = first] = /^(\d+)(?:-(\d+))?$/.exec(text) ?? [];
  if (Number(first) <= Number(last) && Number(last) <= MAX_ZOOM) return [Number(first), Number(last)];
  throw badValue('--zoom', text, `a zoom from 0 to ${MAX_ZOOM}, or a rising range such as 0-12`);
}

/** Refuses the options that belong to the other format. */
export function refuseOptions(options: ExportOptions, names: (keyof ExportOptions)[], advice: string): void {
  const given = names.find((name) => options[name]);
  if (given) throw new UserError(`--${given.replace('dryRun', 'dry-run')} does not apply to this format. ${advice}`);
}
