import { UserError } from '../../../core/validation/errors.ts';
import { BadRow, NoFeaturesError } from '../../base/faults.ts';
import type { ReadOptions } from '../../base/input.ts';
import type { Content } from '../../bytes/content.ts';
import { withWindow } from '../../bytes/window.ts';
import { findPosition } from '../../geometry/columns.ts';
import { columnsOf } from '../../geometry/position.ts';
import { LON_LAT, type SampledColumn } from '../../layer/format.ts';
import { type Encoding, streamText } from '../../text/encoding.ts';
import { Byte, JsonCursor, OUT_OF_BYTES } from './cursor.ts';
import { type Dialect, SAMPLE_BYTES, sampleJson } from './sample.ts';

/** Records are looked for in this many arrays, and this many objects deep, as in {"data": {"stations": [...]}}. */
const [MAX_PATHS, MAX_PATH_LENGTH] = [8, 3];

const GEOMETRY_TYPE = /^\s*((multi)?(point|linestring|polygon)|geometrycollection)\s*$/i;

/** The paths at which the start of a file may hold records: its top level, and its arrays of objects. */
function candidatePaths(json: JsonCursor): string[][] {
  const paths: string[][] = [];
  const walk = (path: string[]): void => {
    json.at++;
    for (let more = !json.accept(Byte.CLOSE_OBJECT); more; more = json.continues(Byte.CLOSE_OBJECT)) {
      const inner = [...path, json.key()];
      const [next, at] = [json.peek(), json.at];
      if (json.accept(Byte.OPEN_ARRAY) && json.peek() === Byte.OPEN_OBJECT) paths.push(inner);
      json.at = at;
      if (next === Byte.OPEN_OBJECT && inner.length < MAX_PATH_LENGTH) walk(inner);
      else json.skip(inner.length);
    }
  };
  try {
    if (json.peek() !== Byte.OPEN_OBJECT) return json.peek() === Byte.OPEN_ARRAY ? [[]] : [];
    walk([]);
    // A lone object is more likely to wrap the records than to be one, and objects in sequence the other way round.
    if (json.peek() === Byte.OPEN_OBJECT) paths.unshift([]);
    else paths.push([]);
  } catch (error) {
    if (error !== OUT_OF_BYTES && !(error instanceof BadRow)) throw error;
  }
  return [...paths.filter((path) => path.join() === 'features'), ...paths].slice(0, MAX_PATHS);
}

/** Finds the columns of position, first among those that are not nested. */
function locate(name: string, columns: SampledColumn[], options: ReadOptions) {
  const among = (some: SampledColumn[]) => {
    const names = some.map((column) => column.name);
    const { position, crs } = findPosition({ name, names, sample: (column) => some[column].values }, options);
    const used = columnsOf(position);
    for (const column of used) some[column].onlyByName = true;
    const isGeoJson = used.length === 1 && String(some[used[0]].values.find(Boolean)).startsWith('{');
    // Only the names in use are kept, so that the other members of a record are skipped.
    return {
      names: names.map((name, i) => (used.includes(i) ? name : '\0')),
      position,
      crs: isGeoJson ? LON_LAT : crs,
    };
  };
  const names = new Set(columns.map((column) => column.name));
  const objects = new Set([...names].map((inner) => inner.slice(0, Math.max(0, inner.lastIndexOf('.')))));
  for (const column of columns) if (objects.has(column.name)) column.onlyByName = true;
  // An object holds a position as a whole only if it is a GeoJSON geometry.
  const candidates = columns.filter((column) => !objects.has(column.name) || names.has(`${column.name}.type`));
  try {
    return among(candidates.filter((column) => !column.name.includes('.')));
  } catch {
    return among(candidates);
  }
}

/** Tells GeoJSON, Esri JSON and plain records apart by their members. For records it also gives the columns and CRS. */
export async function detectDialect(
  content: Content,
  encoding: Encoding,
  options: ReadOptions,
): Promise<{ dialect: Dialect; columns?: SampledColumn[]; crs?: string | null }> {
  /** Whether it has none of the members of GeoJSON. */
  let isPlain = false;
  const paths = await withWindow(streamText(content, encoding), async (window) => {
    await window.fill(2 ** 14);
    if (/"type"\s*:\s*"Feature(Collection)?"/.test(window.bytes.toString('latin1', 0, Math.min(window.end, 2 ** 14))))
      return [];
    await window.fill(SAMPLE_BYTES);
    isPlain = !/"(coordinates|geometry|geometries|features|type)"\s*:\s*(?!"[a-z])/.test(
      window.bytes.toString('latin1', 0, window.end),
    );
    return candidatePaths(
      Object.assign(new JsonCursor(), { bytes: window.bytes, end: window.end, last: window.ended }),
    );
  });
  let refusal: UserError | undefined;
  for (const path of paths) {
    const { columns, reader } = await sampleJson(content, encoding, { path }, true);
    const has = (pattern: RegExp) => columns.some(({ name }) => pattern.test(name));
    if (path.length === 0 || path.join() === 'features') {
      if (has(/^attributes$/) && has(/^geometry(\.(x|points|paths|rings|xmin|curve\w+))?$/) && !has(/^geometry\.type$/))
        return { dialect: 'esri' };
      if (path.length > 0 && has(/^geometry\.(x|points|paths|rings)$/)) return { dialect: 'esri' };
      const types = columns.find(({ name }) => name === 'type')?.values ?? [];
      const isGeometry = types.some((type) => GEOMETRY_TYPE.test(String(type))) && has(/^(coordinates|geometries)$/);
      if (isGeometry || (has(/^geometry\.(coordinates|geometries)$/) && (path.length > 0 || has(/^(properties|crs)$/))))
        break;
    }
    try {
      const { crs, ...located } = locate(content.name, columns, options);
      return { dialect: { path, ...located }, columns, crs };
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      // A lone object that has members of GeoJSON is left to the GeoJSON reader, which says what is wrong with it.
      if (columns.length > 0 && (reader.opening || reader.feature > 2)) refusal ??= error;
      else if (columns.length > 0 && isPlain)
        refusal ??= new NoFeaturesError(
          `${content.name} is JSON but not GeoJSON, and has no records with coordinates.`,
        );
    }
    if (path === paths.at(-1) && refusal) throw refusal;
  }
  return { dialect: 'geojson' };
}
