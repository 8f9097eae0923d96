import { PathKind } from '../../../core/features/batch.ts';
import { BadRow } from '../../base/faults.ts';
import { addCoordinates } from '../../geometry/object.ts';
import { addRings, signedArea } from '../../geometry/rings.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import { numberOf } from '../../layer/values.ts';
import { Byte, type JsonCursor } from './cursor.ts';
import type { Found, ItemParser, Listener } from './feature.ts';

function parseObject(json: JsonCursor): Record<string, unknown> {
  const start = json.at;
  json.skip(1);
  try {
    // An empty point may have an x of NaN, which JSON does not allow.
    return JSON.parse(json.bytes.toString('utf8', start, json.at).replace(/(?<!")\bNaN\b/g, 'null'));
  } catch {
    throw new BadRow('its geometry is not valid JSON.');
  }
}

function ringOf(positions: unknown): Float64Array {
  if (!Array.isArray(positions) || !positions.every(Array.isArray))
    throw new BadRow('its rings are not lists of positions.');
  const coords = new Float64Array(2 * positions.length);
  for (let i = 0; i < coords.length; i++) coords[i] = numberOf(positions[i >> 1][i & 1]) ?? Number.NaN;
  return coords;
}

function addEsriGeometry(sink: FeatureSink, geometry: Record<string, unknown>): void {
  const { x, y, points, paths, rings, xmin, ymin, xmax, ymax, curvePaths, curveRings } = geometry;
  if (points) addCoordinates(sink, points, 'multipoint', { height: 2, kind: PathKind.POINTS });
  else if (paths) addCoordinates(sink, paths, 'polyline', { height: 3, kind: PathKind.LINE });
  else if (rings) {
    // As in a shapefile, the rings come in any order and a hole runs anticlockwise.
    const all = (Array.isArray(rings) ? rings : [rings]).map(ringOf).filter((coords) => coords.length > 0);
    addRings(
      sink,
      all.map((coords) => ({ coords, isHole: signedArea(coords) > 0 })),
    );
  } else if (curvePaths ?? curveRings) {
    throw new BadRow('its geometry has curves. Export it with returnTrueCurves=false, or densify it.');
  } else if (typeof xmin === 'number') {
    sink.addPath(
      ringOf([
        [xmin, ymin],
        [xmin, ymax],
        [xmax, ymax],
        [xmax, ymin],
      ]),
      PathKind.SHELL,
    );
  } else if (x !== undefined && x !== null) addCoordinates(sink, [x, y], 'point', { height: 1, kind: PathKind.POINTS });
}

/** Parses the JSON of ArcGIS: a feature set, or features with `attributes` and a `geometry`. */
export class EsriParser implements ItemParser {
  readonly wrappers = 1;
  private readonly json: JsonCursor;
  private readonly sink: FeatureSink;
  private readonly listener: Listener;

  constructor(json: JsonCursor, sink: FeatureSink, listener: Listener) {
    this.json = json;
    this.sink = sink;
    this.listener = listener;
  }

  read(isTopLevel: boolean): Found {
    const { json, listener } = this;
    let found: Found = 'no geometry';
    if (!json.accept(Byte.OPEN_OBJECT)) json.fail('a feature');
    for (let more = !json.accept(Byte.CLOSE_OBJECT); more; more = json.continues(Byte.CLOSE_OBJECT)) {
      const key = json.key();
      const isObject = json.peek() === Byte.OPEN_OBJECT;
      if (key === 'features' && isTopLevel && json.accept(Byte.OPEN_ARRAY)) return 'collection';
      if (key === 'attributes' && isObject) this.attributes();
      else if (key === 'geometry' && isObject) {
        const geometry = parseObject(json);
        if (geometry.spatialReference) listener.onCrs(JSON.stringify(geometry.spatialReference));
        addEsriGeometry(this.sink, geometry);
        found = 'geometry';
      } else this.member(key);
    }
    return found;
  }

  member(key: string): void {
    const { json, listener } = this;
    if (key === 'spatialReference' && json.peek() === Byte.OPEN_OBJECT) listener.onCrs(String(json.value(1)));
    else if (key === 'fields' || key === 'exceededTransferLimit') listener.onMember(key, json.value(1));
    else json.skip(1);
  }

  private attributes(): void {
    const { json, listener } = this;
    json.at++;
    for (let more = !json.accept(Byte.CLOSE_OBJECT); more; more = json.continues(Byte.CLOSE_OBJECT)) {
      const name = json.key();
      if (listener.wants?.(name)) listener.onProperty(name, json.value(2));
      else json.skip(2);
    }
  }
}

/** The names of the date fields in the JSON of a feature set's `fields`. Their values are Unix milliseconds. */
export function esriDateFields(json: unknown): string[] {
  try {
    const fields: { name: string; type: string }[] = JSON.parse(String(json));
    return fields.filter(({ type }) => type === 'esriFieldTypeDate').map(({ name }) => name);
  } catch {
    return [];
  }
}
