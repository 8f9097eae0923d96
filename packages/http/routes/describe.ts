// The routes that answer from manifests alone.

import { fieldInfo } from '../../core/fields/field-types.ts';
import { type Bounds, latToY, MAX_LATITUDE, WORLD, yToLat } from '../../core/geo/mercator.ts';
import { MAX_ZOOM, TILE_SIZE } from '../../core/geo/tile.ts';
import { DamagedIndexError, UnknownDatasetError } from '../../core/validation/errors.ts';
import { type Manifest, NewerFormatError } from '../../dataset/layout/manifest.ts';
import type { Catalogue, Meter } from '../../dataset/read/catalogue.ts';
import { axesInfo } from '../../dataset/slices/axes.ts';
import { Layer, ZOOMS } from '../../render/layer/layer.ts';
import type { PatternLibrary } from '../../render/layer/patterns.ts';
import { claimsOf } from '../access/rules.ts';
import type { CatalogueDocument, DatasetSummary, TileJson } from '../protocol/documents.ts';
import { escapeMarkup } from '../protocol/markup.ts';
import { type HttpResponse, joinQueries, jsonAnswer, type RouteContext } from '../protocol/messages.ts';
import { uploadReports } from './uploads.ts';

/** Manifests that the catalogue reads at once. */
const BATCH = 32;
/** The zoom of `center` for data at one place. */
const CLOSEST_OPENING_ZOOM = 16;

function summarize(manifest: Manifest): DatasetSummary {
  const { name, version, published, features, vertices, kinds, bounds, generalize, attribution } = manifest;
  const about = { name, version, published, features, vertices, kinds, bounds };
  const fields = manifest.fields.map(fieldInfo);
  const { time = null, facets = [] } = axesInfo(manifest);
  return { ...about, fields, time, facets, generalize: generalize ?? null, attribution: attribution ?? null };
}

/** TileJSON and WMTS cannot cross the antimeridian, so data that does is given every longitude. */
export function plainBounds({ bounds }: Pick<Manifest, 'bounds'>): Bounds {
  const [west, south, east, north] = bounds ?? [-180, -90, 180, 90];
  const wraps = west > east || west < -180 || east > 180;
  const cut = (lat: number) => Math.max(-MAX_LATITUDE, Math.min(MAX_LATITUDE, lat));
  return [wraps ? -180 : west, cut(south), wraps ? 180 : east, cut(north)];
}

/** With a margin for the strokes that extend past the data, and with an area even for one point. */
export function paddedBounds(manifest: Pick<Manifest, 'bounds'>): Bounds {
  const [west, south, east, north] = plainBounds(manifest);
  const pad = Math.max(0.001, 0.02 * Math.max(east - west, north - south));
  return plainBounds({ bounds: [Math.max(-180, west - pad), south - pad, Math.min(180, east + pad), north + pad] });
}

/** The middle of the box, and the zoom at which it fits two tiles. */
function centreOf([west, south, east, north]: Bounds): [number, number, number] {
  const share = Math.max((east - west) / 360, (latToY(south) - latToY(north)) / WORLD);
  const zoom = Math.min(CLOSEST_OPENING_ZOOM, Math.floor(1 - Math.log2(share)));
  return [(west + east) / 2, Math.max(south, Math.min(north, yToLat((latToY(south) + latToY(north)) / 2))), zoom];
}

export async function tileJsonAnswer({
  dataset,
  query,
  url,
  forwarded,
  patterns,
}: RouteContext): Promise<HttpResponse> {
  const { manifest } = dataset;
  const layer = (await Layer.open(dataset, query, patterns)).check();
  const bounds = plainBounds(layer);
  const tileQuery = joinQueries(layer.query, forwarded);
  return jsonAnswer({
    tilejson: '3.0.0',
    name: manifest.name,
    scheme: 'xyz',
    tiles: [`${url}/{z}/{x}/{y}.png${tileQuery && `?${tileQuery}`}`],
    tileSize: TILE_SIZE,
    minzoom: 0,
    maxzoom: MAX_ZOOM,
    bounds,
    center: centreOf(bounds),
    attribution: manifest.attribution && escapeMarkup(manifest.attribution),
    pixelquad: summarize(manifest),
  } satisfies TileJson);
}

export async function legendAnswer({ dataset, query, patterns }: RouteContext): Promise<HttpResponse> {
  const z = query.number('z', ZOOMS) ?? 0;
  return jsonAnswer(await (await Layer.open(dataset, query.without('z'), patterns)).legend(z));
}

export async function catalogueAnswer(
  catalogue: Catalogue,
  { patterns, base, meter, token }: { patterns: PatternLibrary; base: string; meter: Meter; token?: string },
): Promise<HttpResponse> {
  const opened = token === undefined ? undefined : (claimsOf(token)?.datasets ?? []);
  const isShown = (name: string) => opened?.includes(name) ?? true;
  const [allNames, patternNames, uploads] = await Promise.all([
    catalogue.names(),
    patterns.names(),
    uploadReports(catalogue.store, isShown),
  ]);
  const names = allNames.filter(isShown);
  const query = token ? `?token=${encodeURIComponent(token)}` : '';
  const document: CatalogueDocument = { datasets: [], unreadable: [], patterns: patternNames, uploads };
  for (let start = 0; start < names.length; start += BATCH) {
    const batch = names.slice(start, start + BATCH);
    const results = await Promise.allSettled(batch.map((name) => catalogue.open(name, undefined, meter)));
    results.forEach((result, i) => {
      if (result.status === 'fulfilled') {
        const { manifest } = result.value;
        document.datasets.push({
          ...summarize(manifest),
          tilejson: `${base}/${batch[i]}@${manifest.version}.json${query}`,
        });
      } else if (result.reason instanceof DamagedIndexError || result.reason instanceof NewerFormatError) {
        document.unreadable.push({ name: batch[i], error: result.reason.message });
      } else if (!(result.reason instanceof UnknownDatasetError)) throw result.reason;
    });
  }
  return jsonAnswer(document);
}
