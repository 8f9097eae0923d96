import { PathKind } from '../../../core/features/batch.ts';
import { BadRow } from '../../base/faults.ts';
import { quote } from '../../base/messages.ts';
import { misnested, SHAPES, unknownType } from '../../geometry/object.ts';
import { checkNesting } from '../../geometry/types.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import { numberOf } from '../../layer/values.ts';
import { POINT, parseNumber } from '../../text/number.ts';
import { Byte, type JsonCursor } from './cursor.ts';

/** What an object at the level of features turned out to be. Any other text is the reason to skip it. */
export type Found = 'geometry' | 'collection' | (string & {});

/** Parses the features of one kind of JSON into a sink. */
export interface ItemParser {
  /** How many objects lie around a collection's array of features. */
  readonly wrappers: number;
  /** Reads the object at the cursor. For a collection, which only the top level may hold, it stops inside the array. */
  read(isTopLevel: boolean): Found;
  /** Reads the value of a member that follows a collection's array. Without this method it is skipped. */
  member?(key: string): void;
}

export interface Listener {
  /** Whether to read the value of a property. Absent where none is wanted. */
  wants?: (name: string) => boolean;
  onProperty(name: string, value: unknown): void;
  /** Gets the JSON of an old-style `crs` member, or of Esri's `spatialReference`. */
  onCrs(json: string): void;
  /** Gets the other members of a collection that matter. */
  onMember(key: string, value: unknown): void;
}

/** Parses one feature or geometry straight into a sink, whatever the order of its members. */
export class FeatureParser implements ItemParser {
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
    return this.object(0, isTopLevel);
  }

  member(key: string): void {
    if (key === 'crs' && this.json.peek() === Byte.OPEN_OBJECT) this.listener.onCrs(String(this.json.value(0)));
    else this.json.skip(1);
  }

  private object(depth: number, mayBeCollection: boolean): Found {
    const { json, sink, listener } = this;
    checkNesting(depth);
    if (!json.accept(Byte.OPEN_OBJECT)) json.fail('a GeoJSON object');
    const firstPath = sink.paths;
    let type: unknown;
    let id: unknown;
    let height = -1;
    let found: Found | undefined;
    let hasIdProperty = false;
    if (depth > 0 && json.accept(Byte.CLOSE_OBJECT)) return 'no geometry';
    for (let more = !json.accept(Byte.CLOSE_OBJECT); more; more = json.continues(Byte.CLOSE_OBJECT)) {
      const key = json.key();
      const next = json.peek();
      if (key === 'type') type = json.value(depth);
      else if (key === 'coordinates' && next === Byte.OPEN_ARRAY && found === undefined && type !== 'Feature')
        height = this.coordinates(1, PathKind.SHELL);
      else if (key === 'geometry' && depth === 0) {
        if (next === Byte.OPEN_OBJECT) found = this.object(1, false);
        else if (json.value(1)) throw new BadRow('its "geometry" is not a GeoJSON object.');
        else found = 'no geometry';
      } else if (key === 'properties' && next === Byte.OPEN_OBJECT && depth === 0 && listener.wants) {
        hasIdProperty = this.properties(listener.wants);
      } else if (key === 'geometries' && json.accept(Byte.OPEN_ARRAY)) {
        found = 'geometry';
        for (let left = !json.accept(Byte.CLOSE_ARRAY); left; left = json.continues(Byte.CLOSE_ARRAY)) {
          if (json.peek() === 0x6e) json.skip(depth);
          else this.object(depth + 2, false);
        }
      } else if (key === 'features' && mayBeCollection && json.accept(Byte.OPEN_ARRAY)) return 'collection';
      else if (key === 'id' && depth === 0 && listener.wants?.(key)) id = json.value(depth);
      else if (key === 'crs' && next === Byte.OPEN_OBJECT) listener.onCrs(String(json.value(depth)));
      else json.skip(depth + 1);
    }
    if (id !== undefined && !hasIdProperty) listener.onProperty('id', id);
    if (found && height < 0) return found;
    return this.applyType(type, height, firstPath, depth);
  }

  /** Checks the coordinates that were read against the type, and gives their paths its kind. */
  private applyType(type: unknown, height: number, firstPath: number, depth: number): Found {
    const name = typeof type === 'string' ? type.trim().toLowerCase() : '';
    const shape = SHAPES.get(name);
    if (shape) {
      if (height > 0 && height !== shape.height) throw misnested(String(type));
      if (height === 1) this.sink.endPath(PathKind.POINTS);
      else if (shape.kind !== PathKind.SHELL) this.sink.relabel(firstPath, shape.kind);
      return 'geometry';
    }
    if (name === 'geometrycollection') return 'geometry';
    if (height < 0 && depth === 0 && name === 'feature') return 'no geometry';
    if (depth > 0 || height >= 0) throw unknownType(type);
    if (name === 'featurecollection')
      throw new BadRow('this FeatureCollection has no array of "features", or is inside another.');
    const what = type === undefined ? 'it has no "type" and no "geometry"' : `its "type" is ${quote(type)}`;
    throw new BadRow(`it is JSON but not GeoJSON: ${what}.`);
  }

  /** Reads the wanted properties. Returns whether one of them is named `id`. */
  private properties(wants: (name: string) => boolean): boolean {
    const { json } = this;
    let hasId = false;
    json.at++;
    for (let more = !json.accept(Byte.CLOSE_OBJECT); more; more = json.continues(Byte.CLOSE_OBJECT)) {
      const name = json.key();
      if (wants(name)) {
        this.listener.onProperty(name, json.value(2));
        hasId ||= name === 'id';
      } else json.skip(2);
    }
    return hasId;
  }

  /**
   * Reads nested arrays of positions and returns their height: 1 for a position, 0 if there is no position.
   * The type may not be known yet, so lists of positions are first taken for rings.
   */
  private coordinates(depth: number, ringKind: number): number {
    const { json, sink } = this;
    if (depth > 4) throw misnested('geometry');
    json.at++;
    if (json.accept(Byte.CLOSE_ARRAY)) return 0;
    if (json.peek() !== Byte.OPEN_ARRAY) {
      this.position();
      return 1;
    }
    const first = sink.vertices;
    let height = 0;
    do {
      if (height === 1) this.plainPositions();
      if (json.peek() !== Byte.OPEN_ARRAY) {
        json.skip(depth);
        json.continues(Byte.CLOSE_ARRAY);
        throw misnested('geometry');
      }
      const inner = this.coordinates(depth + 1, sink.vertices === first ? PathKind.SHELL : PathKind.HOLE);
      if (inner > 0 && height > 0 && inner !== height) throw misnested('geometry');
      height ||= inner;
    } while (json.continues(Byte.CLOSE_ARRAY));
    if (height === 1) sink.endPath(ringKind);
    return height === 0 ? 0 : height + 1;
  }

  /** The hot loop: reads positions for as long as they are written `[x,y],[` with at most a space after each comma. */
  private plainPositions(): void {
    const { json, sink } = this;
    const { bytes } = json;
    if (json.peek() !== Byte.OPEN_ARRAY) return;
    let start = json.at;
    for (;;) {
      sink.reserve(1);
      const out = 2 * sink.vertices;
      let at = parseNumber(bytes, start + 1, sink.coords, out, POINT);
      if (at === start + 1 || bytes[at] !== Byte.COMMA) break;
      const second = bytes[at + 1] === 0x20 ? at + 2 : at + 1;
      at = parseNumber(bytes, second, sink.coords, out + 1, POINT);
      if (at === second || bytes[at] !== Byte.CLOSE_ARRAY || bytes[at + 1] !== Byte.COMMA) break;
      at += bytes[at + 2] === 0x20 ? 3 : 2;
      if (bytes[at] !== Byte.OPEN_ARRAY) break;
      sink.vertices++;
      start = at;
    }
    json.at = start;
  }

  private position(): void {
    const { json, sink } = this;
    sink.reserve(1);
    const out = 2 * sink.vertices++;
    this.ordinate(out);
    if (!json.continues(Byte.CLOSE_ARRAY)) throw new BadRow('a position has one number, and needs two.');
    this.ordinate(out + 1);
    while (json.continues(Byte.CLOSE_ARRAY)) json.skip(5);
  }

  private ordinate(out: number): void {
    const { json, sink } = this;
    json.peek();
    const start = json.at;
    json.at = parseNumber(json.bytes, start, sink.coords, out, POINT);
    if (json.at > start) return;
    const value = json.value(5);
    const number = typeof value === 'boolean' ? undefined : numberOf(value);
    if (number === undefined) throw new BadRow(`its coordinate ${quote(value)} is not a number.`);
    sink.coords[out] = number;
  }
}
