import type { FeatureBatch } from '../../../core/features/batch.ts';
import type { FieldSpec } from '../../../core/fields/columns.ts';
import { UserError } from '../../../core/validation/errors.ts';
import { BadRow } from '../../base/faults.ts';
import { keepsFields, type ReadOptions } from '../../base/input.ts';
import { SAMPLE_ROWS } from '../../base/limits.ts';
import { mergeReports, type ReadReport } from '../../base/report.ts';
import { loadProjection } from '../../crs/project.ts';
import { resolveCrs } from '../../crs/resolve.ts';
import { findLinkProperties, LinkProperties } from '../../geometry/link-properties.ts';
import { addGeometry } from '../../geometry/object.ts';
import {
  PropertySampler,
  parseFieldRequests,
  resolveFields,
  type Table,
  unsettledDateColumns,
} from '../../layer/fields.ts';
import { FeatureSink } from '../../layer/sink.ts';
import { SKIP } from '../../layer/skips.ts';
import { settlesDateOrder } from '../../layer/times.ts';
import { type CoordinateBatch, isCoordinateBatch, readCoordinates, type Target } from './coordinates.ts';

export type { CoordinateBatch } from './coordinates.ts';

/** A GeoJSON Feature, FeatureCollection or geometry. The members of each are checked as they are read. */
export interface GeoJsonObject {
  type: string;
  id?: string | number;
  geometry?: object | null;
  properties?: object | null;
  features?: readonly GeoJsonObject[];
  coordinates?: unknown;
  geometries?: unknown;
}

type Item = GeoJsonObject | CoordinateBatch;

/** With `from` and `to`, an item may also be a plain object with a member for each column. */
export type InputItem = Item | Record<string, unknown>;

/** How many features are buffered in wait for a date that shows whether the day or the month comes first. */
const MAX_BUFFERED_FEATURES = 200_000;

function isObject(item: unknown): item is GeoJsonObject {
  return typeof item === 'object' && item !== null;
}

function featuresOf(item: GeoJsonObject): readonly GeoJsonObject[] {
  return isObject(item) && Array.isArray(item.features) ? item.features : [item];
}

/** A plain row of links as a feature with no geometry. */
function linkItem(item: InputItem): Item {
  if (isCoordinateBatch(item))
    throw new UserError('A batch of coordinates holds points. With from and to, give an object for each link.');
  const isGeoJson = !isObject(item) || item.type === 'Feature' || item.type === 'FeatureCollection';
  return isGeoJson ? (item as Item) : { type: 'Feature', properties: item };
}

function sampleItem(item: Item, sampler: PropertySampler): number {
  if (isCoordinateBatch(item)) {
    for (const [name, values] of Object.entries(item.fields ?? {})) {
      for (let i = 0; i < Math.min(values.length, SAMPLE_ROWS); i++) sampler.add(name, values[i]);
    }
    // The caller may reuse a batch's arrays, so the next item is not asked for until this one is read.
    return item.coordinates.length > 0 ? SAMPLE_ROWS : 0;
  }
  const features = featuresOf(item).slice(0, SAMPLE_ROWS).filter(isObject);
  for (const { id, properties } of features) {
    const values = { ...(id === undefined ? {} : { id }), ...properties };
    for (const [name, value] of Object.entries(values)) sampler.add(name, value);
  }
  return Math.max(1, features.length);
}

function valuesOf(item: Item, name: string): unknown[] {
  if (isCoordinateBatch(item)) return Array.from(item.fields?.[name] ?? []);
  return featuresOf(item).map((feature) => (feature?.properties as Record<string, unknown> | undefined)?.[name]);
}

/** Adds to the sample a date of the item that settles the order of day and month. Returns whether it found one. */
function findDateOrder(item: Item, name: string, sampler: PropertySampler): boolean {
  const found = valuesOf(item, name).find(settlesDateOrder);
  if (found) sampler.addBeyondLimit(name, found);
  return found !== undefined;
}

/** Reads what a program gives: GeoJSON objects, batches of coordinates, or a mix. */
export async function readIterable(
  input: Iterable<InputItem> | AsyncIterable<InputItem>,
  options: ReadOptions,
  onBatch: (batch: FeatureBatch, fields: FieldSpec[]) => Promise<void>,
): Promise<{ fields: FieldSpec[]; report: ReadReport }> {
  const requests = parseFieldRequests(options.fields);
  const warnings: string[] = [];
  const crs = options.crs === undefined ? undefined : await resolveCrs(options.crs, 'The option crs', warnings);
  const projection = crs && (await loadProjection(crs));
  const sampler = new PropertySampler();
  const buffered: Item[] = [];
  const hasLinks = options.from !== undefined;
  let sampled = 0;
  let target: Target | undefined;
  /** Once the sample is full, the time fields that still wait for a date that settles their order. */
  let unsettled: string[] | undefined;

  async function begin(isWhole: boolean): Promise<Target> {
    const hasSchema = (isWhole && !options.follow) || buffered.some(isCoordinateBatch);
    const table: Table = { name: 'The input', columns: sampler.columns, unseenColumns: hasSchema ? undefined : 'some' };
    const ends = hasLinks ? findLinkProperties(table.name, sampler.columns, options) : undefined;
    const { fields, sources } = resolveFields(options, [table], warnings);
    const deliver = (batch: FeatureBatch) => onBatch(batch, fields);
    const names = sources[0].map((source, i) => source?.name ?? fields[i].name);
    const sink = new FeatureSink(fields, options, deliver, projection);
    const links = ends && new LinkProperties(ends, sink);
    const begun = { sink, names, links, place: { feature: 0 }, deliverAsIs: projection ? undefined : deliver };
    sink.setSources(sources[0]);
    sink.log.where = () => `feature ${begun.place.feature}`;
    for (const item of buffered.splice(0)) await readItem(item, begun);
    return begun;
  }

  for await (const given of input) {
    const item = hasLinks ? linkItem(given) : (given as Item);
    if (target) await readItem(item, target);
    else {
      if (!unsettled) sampled += keepsFields(options) || hasLinks ? sampleItem(item, sampler) : SAMPLE_ROWS;
      else sampled += isCoordinateBatch(item) ? item.coordinates.length / 2 : featuresOf(item).length;
      if (sampled >= SAMPLE_ROWS) {
        const table = { name: 'The input', columns: sampler.columns };
        unsettled ??= unsettledDateColumns(options, [table]).flatMap(([column]) => column?.name ?? []);
        unsettled = unsettled.filter((name) => !findDateOrder(item, name, sampler));
      }
      const isReady = unsettled?.length === 0 || sampled >= MAX_BUFFERED_FEATURES;
      // A generator may give one object again and again, changed each time.
      buffered.push(isReady ? item : snapshot(item));
      if (isReady) target = await begin(false);
    }
  }
  if (!target && sampled === 0) {
    return {
      fields: requests.map(({ name, type }) => ({ name, type: type ?? 'category' })),
      report: { skips: {}, warnings },
    };
  }
  target ??= await begin(true);
  await target.sink.finish();
  const fields = target.sink.columns.map((column) => column.field);
  return { fields, report: mergeReports([{ skips: {}, warnings }, target.sink.log.report]) };
}

export function snapshot<T extends InputItem>(item: T): T {
  try {
    return structuredClone(item);
  } catch {
    // It holds something that cannot be cloned, such as a function.
    return item;
  }
}

async function readItem(item: Item, target: Target): Promise<void> {
  const { sink, place } = target;
  if (isCoordinateBatch(item)) return readCoordinates(item, target);
  if (!isObject(item)) {
    throw new UserError(
      `Item ${place.feature + 1} of the input is not an object. Give GeoJSON features, or batches of coordinates.`,
    );
  }
  for (const feature of featuresOf(item)) {
    place.feature++;
    try {
      readFeature(feature, target);
    } catch (error) {
      sink.reject(error);
    }
    if (sink.full) await sink.drain();
  }
}

function readFeature(feature: GeoJsonObject, { sink, names, links }: Target): void {
  if (!isObject(feature)) throw new BadRow('it is not a GeoJSON object.');
  const geometry = feature.type === 'Feature' || 'geometry' in feature ? feature.geometry : feature;
  const properties = (feature.properties ?? {}) as Record<string, unknown>;
  const reason = links ? links.add((name) => properties[name]) : geometry ? undefined : SKIP.noGeometry;
  if (reason) {
    sink.skip(reason);
    return;
  }
  if (!links && geometry) addGeometry(sink, geometry);
  for (let field = 0; field < names.length; field++) {
    const name = names[field];
    if (Object.hasOwn(properties, name)) sink.setValue(field, properties[name]);
    else if (name === 'id') sink.setValue(field, feature.id);
  }
  sink.commit();
}
