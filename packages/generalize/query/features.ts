import type { Value } from '../../core/fields/columns.ts';
import { propertiesOf } from '../../core/fields/field-types.ts';
import { type Bounds, latToY, lonToX, WORLD } from '../../core/geo/mercator.ts';
import { UserError } from '../../core/validation/errors.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { inParallel } from '../../store/parallel.ts';
import { FINEST_TOLERANCE, type PageDirectory } from '../format/directory.ts';
import { checkDetail, type Detail, type View, viewOf } from './detail.ts';
import { Gatherer, planPages } from './gather.ts';
import { Geometries, type Window } from './geojson.ts';
import { readDirectory } from './pages.ts';
import { checkMembers } from './regions.ts';
import { readShownPage, type ShownPage } from './shown-page.ts';

/** An answer must fit a Lambda's 6 MB. The pages are read 16 at a time, so they take at most eight round trips. */
const FEATURE_LIMITS = { bytes: 5_000_000, pages: 128, vertices: 1_000_000 };

export interface FeaturesRequest extends Detail {
  bbox: Bounds;
  /** The zoom whose pixels `simplify` and `merge` count in. */
  z: number;
}

/**
 * The generalized lines and polygons of a box, clipped to it, as the text of a GeoJSON FeatureCollection. Merged
 * regions and the inside of a lens are exact if that fits the limits, and otherwise as fine as a tile draws them.
 */
export async function generalizedFeatures(dataset: Dataset, request: FeaturesRequest): Promise<string> {
  const { manifest } = dataset;
  if (!manifest.generalize) {
    throw new UserError(`${manifest.name} keeps no features to return. Index it with --generalize dp, vw, wm or gap.`);
  }
  checkDetail(manifest, request);
  checkMembers(dataset, request, request.aggregate !== undefined);
  const directories = await Promise.all(manifest.segments.map((segment) => readDirectory(dataset, segment)));
  const mayCoarsen = request.merge || (request.lens && request.simplify);
  for (const floor of mayCoarsen ? [0, FINEST_TOLERANCE] : [0]) {
    const text = await collect(dataset, directories, request, viewOf(request, request.z, floor));
    if (text !== undefined) return text;
  }
  const { bytes, pages, vertices } = FEATURE_LIMITS;
  throw new UserError(
    `This box holds too much: an answer is at most ${bytes / 1e6} MB, from at most ${pages} pages and ` +
      `${vertices.toLocaleString('en-US')} vertices. Ask for a smaller bbox, a lower z, or a greater ` +
      `${manifest.generalize === 'gap' ? 'merge' : 'simplify'}.`,
  );
}

/** Returns undefined if the answer would pass one of FEATURE_LIMITS. */
async function collect(dataset: Dataset, directories: PageDirectory[], request: FeaturesRequest, view: View) {
  const { segments, fields } = dataset.manifest;
  const plans = directories.flatMap((directory, segment) =>
    windowsOf(request.bbox, directory.turns).map((window) => ({
      segment,
      window,
      pages: planPages(directory, window.box, view.finest),
    })),
  );
  const planned = plans.flatMap(({ pages }) => pages);
  const cost = planned.reduce((sum, { entry }) => sum + entry.cost, 0);
  if (planned.length > FEATURE_LIMITS.pages || cost > FEATURE_LIMITS.vertices) return undefined;

  const wanted = { detail: { ...request, aggregate: request.aggregate ?? 'sum' }, view, fields: [...fields.keys()] };
  const found = new Map<number, { values: Value[]; geometries: Geometries }>();
  for (const { segment, window, pages } of plans) {
    const gatherer = new Gatherer(view, window.box);
    const read = await inParallel(pages, ({ entry }) => readShownPage(dataset, segments[segment], entry, wanted));
    for (const [i, { page }] of read.entries()) gatherer.add(page, pages[i].hasCorner);
    const matching = dataset.predicate && matchingFeatures(read);
    const firstId = segments.slice(0, segment).reduce((sum, { features }) => sum + features, 0);
    for (const [number, { values, components }] of gatherer.finish()) {
      if (matching && !matching.has(number)) continue;
      const feature = found.get(firstId + number) ?? { values, geometries: new Geometries() };
      found.set(firstId + number, feature);
      for (const component of components.values()) feature.geometries.add(component, window);
    }
  }

  const texts: string[] = [];
  let bytes = 64;
  for (const [id, { values, geometries }] of [...found].sort(([a], [b]) => a - b)) {
    const geometry = geometries.geometry();
    if (!geometry) continue;
    const properties = propertiesOf(fields, (field) => values[field]);
    const text = JSON.stringify({ type: 'Feature', id, properties, geometry });
    bytes += Buffer.byteLength(text) + 1;
    if (bytes > FEATURE_LIMITS.bytes) return undefined;
    texts.push(text);
  }
  return `{"type":"FeatureCollection","features":[${texts.join(',')}]}`;
}

/** The numbers of the features that these pages show under a filter. */
function matchingFeatures(pages: readonly ShownPage[]): Set<number> {
  return new Set(pages.flatMap(({ page, mask }) => [...page.rows.features].filter((_, row) => mask?.[row])));
}

/** A box that crosses the antimeridian with its west above its east is cut there, as RFC 7946 asks of geometry. */
function windowsOf([west, south, east, north]: Bounds, turns: number[]): Window[] {
  const spans =
    west > east
      ? [
          [west, 180],
          [-180, east],
        ]
      : [[west, Math.min(east, west + 360)]];
  const [top, bottom] = [latToY(north) - 0.5, latToY(south) + 0.5];
  return spans.flatMap(([from, to]) => {
    const left = lonToX(from);
    const right = Math.min(lonToX(to), left + WORLD - 1);
    const laps = new Set(turns.flatMap((turn) => [left, right].map((x) => turn - Math.floor(x / WORLD))));
    return [...(left <= right ? laps : [])].map((lap) => ({
      box: { left: left + lap * WORLD - 0.5, top, right: right + lap * WORLD + 0.5, bottom },
      shift: lap * WORLD,
    }));
  });
}
