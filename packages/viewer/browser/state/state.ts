// All that the explorer shows, and its form in the URL's fragment:
//   #layers=countries,cities&cities.mode=heat&cities.facet.role=capital&datetime=2024-03&map=4/48.2/11.5
import { TIME_STEPS, type TimeStep } from '../../../core/fields/time-steps.ts';
import type { Bounds } from '../../../core/geo/mercator.ts';
import { MAX_ZOOM } from '../../../core/geo/tile.ts';
import { parseDecimal } from '../../../core/validation/query.ts';
import { escapeListItem, splitList } from '../../../render/style/parameters.ts';

/** Style parameters as they stand in a tile's URL. */
export type Style = Record<string, string>;

export interface Layer {
  /** `name` or `name@version`, with `~2`, `~3` and so on when a dataset is in the stack more than once. */
  id: string;
  style: Style;
  hidden: boolean;
  /** CQL2 text, as the user typed it. */
  filter?: string;
  /** For each field, the categories or the bins (see `binKey`) that are ticked. */
  facets?: Record<string, string[]>;
}

export interface View {
  zoom: number;
  lat: number;
  lon: number;
}

export const TABS = ['layers', 'filters', 'statistics', 'share'] as const;
export type Tab = (typeof TABS)[number];

export interface State {
  /** From the bottom up. Absent until the explorer has chosen a dataset to open on. */
  layers?: Layer[];
  /** Absent until the map has been fitted to the data. */
  view?: View;
  /** Absent to follow the system's setting. */
  ground?: 'light' | 'dark';
  basemap: boolean;
  /** Absent for the screen's default: the layers, or no panel on a phone. */
  panel?: Tab | 'none';
  /** The layer and the field whose statistics are shown. */
  stats?: string;
  field?: string;
  /** Absent for statistics of the view. */
  box?: Bounds;
  /** The identified place: longitude, latitude. */
  at?: [number, number];
  /** The layer whose filters are shown. */
  filters?: string;
  /** Whether the facets and the timeline count only the features in the view. */
  inView?: true;
  /** The selected time or range, as the routes take it. It applies to every layer that has times. */
  datetime?: string;
  /** The range that the timeline is zoomed to, in the same form. */
  span?: string;
  step?: TimeStep;
  play?: true;
  /** Frames a second. */
  speed?: number;
  /** An access token that came in the fragment. It stays there, so that a reload works. */
  token?: string;
}

export const DEFAULT_SPEED = 10;
const MAX_SPEED = 60;
const FACET_PREFIX = 'facet.';

const LAYER_ID = /^[a-z0-9][a-z0-9_-]*(@[0-9a-z-]+)?(~\d+)?$/;
/** Every layer costs a screenful of tiles, so a link cannot ask for any number of them. */
export const MAX_LAYERS = 16;

/** The dataset as routes name it. */
export const sourceOf = (layer: Layer): string => layer.id.split('~')[0];

export function newLayerId(name: string, layers: Layer[]): string {
  let id = name;
  for (let copy = 2; layers.some((layer) => layer.id === id); copy++) id = `${name}~${copy}`;
  return id;
}

/** Returns undefined unless the text is exactly `count` numbers. */
export function parseNumbers(text: string | null | undefined, count: number): number[] | undefined {
  const numbers = text?.split(/[,/]/).map(parseDecimal);
  return numbers?.length === count && !numbers.some(Number.isNaN) ? numbers : undefined;
}

export function parseBox(text: string | null): Bounds | undefined {
  const [west, south, east, north] = parseNumbers(text, 4) ?? [];
  const fits = Math.abs(west) <= 540 && Math.abs(east) <= 540 && south >= -90 && south <= north && north <= 90;
  return fits ? [west, south, east, north] : undefined;
}

/** An invalid part is left out, so that a damaged link still opens a map. The server validates the styles. */
export function decodeState(fragment: string): State {
  const params = new URLSearchParams(fragment.replace(/^#/, ''));
  const oneOf = <T extends string>(key: string, values: readonly T[]) => values.find((v) => v === params.get(key));
  const hidden = params.get('hidden')?.split(',') ?? [];
  const layerOf = (id: string): Layer => {
    const own = [...params].filter(([key]) => key.startsWith(`${id}.`));
    const named = own.map(([key, value]) => [key.slice(id.length + 1), value]);
    const { filter, ...style } = Object.fromEntries(named.filter(([name]) => !name.startsWith(FACET_PREFIX)));
    const ticked = named
      .filter(([name, value]) => name.startsWith(FACET_PREFIX) && value)
      .map(([name, value]) => [name.slice(FACET_PREFIX.length), splitList(value)]);
    const facets = ticked.length > 0 ? Object.fromEntries(ticked) : undefined;
    return { id, style, hidden: hidden.includes(id), filter: filter || undefined, facets };
  };
  const ids = [...new Set(params.get('layers')?.split(','))].filter((id) => LAYER_ID.test(id));
  const [zoom, lat, lon] = parseNumbers(params.get('map'), 3) ?? [];
  const [atLon, atLat] = parseNumbers(params.get('at'), 2) ?? [];
  const [speed] = parseNumbers(params.get('speed'), 1) ?? [];
  const onEarth = (x: number, y: number) => Math.abs(x) <= 540 && Math.abs(y) <= 90;
  return {
    layers: params.has('layers') ? ids.slice(0, MAX_LAYERS).map(layerOf) : undefined,
    view: onEarth(lon, lat) ? { zoom: Math.min(Math.max(Math.round(zoom), 0), MAX_ZOOM), lat, lon } : undefined,
    ground: oneOf('ground', ['light', 'dark'] as const),
    basemap: params.get('basemap') === 'osm',
    panel: oneOf('panel', [...TABS, 'none'] as const),
    stats: params.get('stats') ?? undefined,
    field: params.get('field') ?? undefined,
    box: parseBox(params.get('box')),
    at: onEarth(atLon, atLat) ? [atLon, atLat] : undefined,
    filters: params.get('filters') ?? undefined,
    inView: params.get('count') === 'view' || undefined,
    datetime: params.get('datetime') || undefined,
    span: params.get('span') || undefined,
    step: oneOf('step', TIME_STEPS),
    play: params.get('play') === 'true' || undefined,
    speed: speed > 0 ? Math.min(speed, MAX_SPEED) : undefined,
    token: params.get('token') || undefined,
  };
}

export function encodeState(state: State): string {
  const { layers, view } = state;
  const hidden = layers?.filter((layer) => layer.hidden).map((layer) => layer.id);
  const parts = [
    ['layers', layers?.map((layer) => layer.id).join()],
    ...(layers ?? []).flatMap(({ id, style, filter, facets = {} }) => [
      ...Object.entries({ ...style, filter }).map(([key, value]) => [`${id}.${key}`, value]),
      ...Object.entries(facets).map(([field, values]) => [
        `${id}.${FACET_PREFIX}${field}`,
        values.map(escapeListItem).join(),
      ]),
    ]),
    ['hidden', hidden?.join() || undefined],
    ['map', view && `${view.zoom}/${view.lat}/${view.lon}`],
    ['ground', state.ground],
    ['basemap', state.basemap ? 'osm' : undefined],
    ['panel', state.panel],
    ['stats', state.stats],
    ['field', state.field],
    ['box', state.box?.join()],
    ['at', state.at?.join()],
    ['filters', state.filters],
    ['count', state.inView && 'view'],
    ['datetime', state.datetime],
    ['span', state.span],
    ['step', state.step],
    ['play', state.play && 'true'],
    ['speed', state.speed?.toString()],
    ['token', state.token],
  ].filter((part): part is [string, string] => part[1] !== undefined);
  const text = new URLSearchParams(parts).toString().replaceAll('+', '%20');
  // A fragment may hold , / : @ and ~ as they are, which keeps the link readable.
  return `#${text.replace(/%(2C|2F|3A|40|7E)/g, decodeURIComponent)}`;
}
