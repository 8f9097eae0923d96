import { readFileSync } from 'node:fs';

// The steps that the artillery scenarios call. Tiles are chosen where there is data, since an empty one costs nothing.
// Named .mts so that artillery leaves it to Node: a .ts file it would first bundle into this folder.

interface Visit {
  vars: {
    tile: string;
    tiles: string[];
    template: string;
    place: number[];
    z: number;
    panned: number;
    day: number;
    dataset: string;
  };
}

/** Datasets with a time field: the days that they span, counted from 1970, and some filters on a category. */
export interface Timed {
  datasets: string[];
  places: number[][];
  firstDay: number;
  days: number;
  filters: string[];
}

const DAY_MS = 86_400_000;
/** A filtered tile shows up to this many days. */
const MAX_DAYS = 60;
const MIN_ZOOM = 3;
const MAX_ZOOM = 15;
/** A viewport of 1024 by 768 pixels. */
const COLUMNS = [-2, -1, 0, 1];
const ROWS = [-1, 0, 1];
const STYLES = ['', '?mode=density', '?color=c00&radius=2'];

/** `places` are the longitude and latitude of some features. Each of `datasets` holds them. */
const { places, datasets, timed }: { places: number[][]; datasets: string[]; timed: Timed } = JSON.parse(
  readFileSync(process.env.PIXELQUAD_LOAD_PLAN ?? '', 'utf8'),
);

const pick = <T,>(choices: T[]): T => choices[Math.floor(Math.random() * choices.length)];
const anyZoom = () => MIN_ZOOM + Math.floor(Math.random() * (MAX_ZOOM - MIN_ZOOM + 1));

function tileUrl(template: string, [lon, lat]: number[], z: number, east = 0, south = 0): string {
  const side = 2 ** z;
  const x = Math.floor((lon / 360 + 0.5) * side) + east;
  const y = Math.floor((0.5 - Math.asinh(Math.tan((lat * Math.PI) / 180)) / (2 * Math.PI)) * side) + south;
  return template.replace('{z}/{x}/{y}', `${z}/${(x + side) % side}/${Math.min(Math.max(y, 0), side - 1)}`);
}

function show({ vars }: Visit, columns: number[]): void {
  vars.tiles = columns.flatMap((east) =>
    ROWS.map((south) => tileUrl(vars.template, vars.place, vars.z, east + vars.panned, south)),
  );
}

export const anyTile = (dataset: string): string =>
  tileUrl(`/${dataset}/{z}/{x}/{y}.png${pick(STYLES)}`, pick(places), anyZoom());

export async function pickTile({ vars }: Visit): Promise<void> {
  vars.tile = anyTile(pick(datasets));
}

const dateOf = (day: number): string => new Date(day * DAY_MS).toISOString().slice(0, 10);
const anyDay = () => timed.firstDay + Math.floor(Math.random() * timed.days);

export async function pickFilteredTile({ vars }: Visit): Promise<void> {
  const from = anyDay();
  const datetime = `${dateOf(from)}/${dateOf(from + Math.floor(Math.random() * MAX_DAYS))}`;
  const filter = timed.filters.length > 0 ? `&filter=${encodeURIComponent(pick(timed.filters))}` : '';
  const template = `/${pick(timed.datasets)}/{z}/{x}/{y}.png?datetime=${datetime}${filter}`;
  vars.tile = tileUrl(template, pick(timed.places), anyZoom());
}

export async function startPlayback({ vars }: Visit): Promise<void> {
  Object.assign(vars, {
    dataset: pick(timed.datasets),
    place: pick(timed.places),
    z: anyZoom(),
    panned: 0,
    day: anyDay(),
  });
}

export async function nextFrame(visit: Visit): Promise<void> {
  visit.vars.template = `/${visit.vars.dataset}/{z}/{x}/{y}.png?datetime=${dateOf(visit.vars.day++)}`;
  show(visit, COLUMNS);
}

/** As a real client does, it keeps to the version that TileJSON names, whatever is published meanwhile. */
export async function openMap(_request: unknown, response: { body: string }, { vars }: Visit): Promise<void> {
  const [url] = JSON.parse(response.body).tiles;
  vars.template = url.slice(url.lastIndexOf('/', url.indexOf('@'))) + pick(STYLES);
}

export async function lookAround(visit: Visit): Promise<void> {
  Object.assign(visit.vars, { place: pick(places), z: anyZoom(), panned: 0 });
  show(visit, COLUMNS);
}

export async function pan(visit: Visit): Promise<void> {
  visit.vars.panned++;
  show(visit, COLUMNS.slice(-1));
}

export async function zoom(visit: Visit): Promise<void> {
  Object.assign(visit.vars, { z: visit.vars.z + (visit.vars.z < MAX_ZOOM ? 1 : -1), panned: 0 });
  show(visit, COLUMNS);
}
