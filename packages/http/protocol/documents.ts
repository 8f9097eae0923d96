// The shapes of the JSON answers. Types only, so that browser code can import them.

import type { Value } from '../../core/fields/columns.ts';
import type { FieldInfo } from '../../core/fields/field-types.ts';
import type { TimeStep } from '../../core/fields/time-steps.ts';
import type { Bounds } from '../../core/geo/mercator.ts';

export type { Legend, LegendEntry } from '../../render/style/legend-types.ts';

export type FieldSummary = FieldInfo;

export interface DatasetSummary {
  name: string;
  version: string;
  published: string;
  features: number;
  vertices: number;
  kinds: { points: number; lines: number; polygons: number };
  bounds: Bounds | null;
  fields: FieldSummary[];
  /** The time axis. `min` and `max` are in ISO 8601, and null when no feature has a time. */
  time: { field: string; step: TimeStep; min: string | null; max: string | null; steps: number } | null;
  facets: { field: string; edges?: number[] }[];
  generalize: 'dp' | 'vw' | 'wm' | 'gap' | null;
  /** Plain text. */
  attribution: string | null;
}

/** `/datasets.json` */
export interface CatalogueDocument {
  datasets: (DatasetSummary & { tilejson: string })[];
  /** Datasets whose manifest is damaged or too new. One of them does not hide the others. */
  unreadable: { name: string; error: string }[];
  /** Names of the PNG patterns in the store. */
  patterns: string[];
  /** Datasets that have no version yet are here too. */
  uploads: UploadReport[];
}

/** `/{d}/status.json`: what became of the files uploaded for a dataset. */
export interface UploadReport {
  name: string;
  state: 'running' | 'waiting' | 'published' | 'failed';
  updated: string;
  version?: string;
  cause?: string;
  warnings: string[];
  /** The files that could not be read, and are left out of the dataset. */
  setAside: { file: string; cause: string }[];
}

/** `/{d}.json`, and `/{d}/tile.json`, which also serves a dataset named "datasets". */
export interface TileJson {
  tilejson: '3.0.0';
  name: string;
  scheme: 'xyz';
  tiles: string[];
  tileSize: 256;
  minzoom: number;
  maxzoom: number;
  bounds: Bounds;
  center: [number, number, number];
  /** HTML, as TileJSON has it, so the user's text is escaped. */
  attribution?: string;
  pixelquad: DatasetSummary;
}

export type FieldAtPixel =
  | { type: 'number'; count: number; sum: number; mean: number | null; max: number | null }
  | { type: 'category'; categories: { value: string; count: number }[]; other: number; missing: number };

/** `/{d}/at?lon=&lat=&z=&radius=` */
export interface PixelReport {
  z: number;
  /** The centre of the pixel that is reported: with `radius`, the nearest that holds something. */
  lon: number;
  lat: number;
  count: number;
  fields: Record<string, FieldAtPixel>;
  /** GeoJSON features, with a geometry for single points only. Null where the data is too dense: zoom in. */
  features: PixelFeature[] | null;
  /** Whether `features` lists fewer than `count`. */
  truncated: boolean;
}

export interface PixelFeature {
  type: 'Feature';
  geometry: { type: 'Point'; coordinates: [number, number] } | null;
  properties: Record<string, Value>;
}
