// The legend as JSON. This file has only types, so that browser code can import it.
import type { Marker } from './markers.ts';
import type { Mode } from './parameters.ts';

export interface LegendEntry {
  label: string;
  /** `#rrggbb` or `#rrggbbaa`. */
  color: string;
  /** A category as `only` and `colors` name it, or the value at a stop of a ramp or of a circle. */
  value?: string | number;
  /** A class holds the values above `from`, up to and including `to`. */
  from?: number;
  to?: number;
  /** The radius of a circle, in pixels. */
  radius?: number;
  /** The shape of points or symbols, where it is not a circle. */
  marker?: Marker;
  /** The number of features of a category in the whole dataset. */
  count?: number;
}

/** The answer of `/{dataset}/legend.json`. */
export interface Legend {
  /** The mode that draws this zoom, so never `auto`. */
  mode: Mode;
  z: number;
  title: string;
  /** The entries of a `ramp` are evenly spaced stops of a gradient. */
  type: 'swatches' | 'ramp' | 'circles';
  entries: LegendEntry[];
  /** The colour of each entry. */
  colors: string[];
  /** The values between classes, or at the stops of a ramp. */
  breaks: number[];
  /** With `mode=auto`, the first zoom that is drawn as shapes. */
  switch?: number;
}
