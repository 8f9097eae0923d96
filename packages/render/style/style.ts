// A parsed style, with its defaults filled in. Each mode has a type with the parameters that it takes.
import type { Blend, Colour } from './colour.ts';
import type { Distance, Overlay } from './distance.ts';
import type { Marker } from './markers.ts';
import type { CLASSINGS, Mode, SCALES } from './parameters.ts';

export type Classing = (typeof CLASSINGS)[number] | number[];
export type ScaleKind = (typeof SCALES)[number];

export interface Generalization {
  simplify?: number;
  merge?: number;
  lens?: { lon: number; lat: number; metres: number };
}

/** The parameters of the modes that draw geometry. */
export interface GeometryStyle extends Generalization {
  color?: Colour;
  radius: number;
  width: number;
  marker: Marker;
  pattern?: string;
}

/** `ramp` is already reversed where `reverse` is set. */
export type RampStyle = { ramp: Colour[]; scale: ScaleKind; domain?: [number, number] };
type Inks = { color: Colour; fill?: Colour; blend: Blend };

interface Parameters {
  shape: GeometryStyle & Inks;
  presence: { color: Colour; blend: Blend; min: number; spread: number };
  density: RampStyle & { spread: number };
  heat: RampStyle & { field?: string; radius: number };
  hex: RampStyle & { field?: string; aggregate: 'sum' | 'mean' | 'max'; size: number; gap: number };
  category: GeometryStyle & {
    field: string;
    colors?: Map<string, Colour>;
    markers?: Map<string, Marker>;
    only?: string[];
    blend: Blend;
  };
  choropleth: GeometryStyle & {
    field: string;
    aggregate: 'mean' | 'max' | 'sum' | 'min';
    ramp: Colour[];
    classes: number;
    breaks: Classing;
  };
  square: Parameters['hex'];
  dots: { field: string; per?: number; color: Colour; radius: number; marker: Marker; blend: Blend };
  buffer: { distance: Distance; intersect?: Overlay[]; subtract?: Overlay[]; color: Colour };
  symbol: Inks & {
    each: boolean;
    marker: Marker;
    field?: string;
    size?: number;
    radius?: number;
    width: number;
    domain?: [number, number];
    classes?: number;
    breaks?: Classing;
  };
  auto: Parameters['shape'] & RampStyle & { field?: string; switch?: number };
}

/** `query` holds the parameters that were given. `Style` alone is the union of all modes. */
export type Style<M extends Mode = Mode> = { [K in M]: Parameters[K] & { mode: K; opacity: number; query: string } }[M];
