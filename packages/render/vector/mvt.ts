// Encodes version 2 of the Mapbox Vector Tile specification, for points and squares.
import { PbfWriter } from 'pbf';

/** The side of a tile in the units of its geometry. */
export const EXTENT = 4096;

export type Properties = [key: string, value: number | string | null][];

/** The field numbers of the specification's messages. */
const TILE = { layer: 3 };
const LAYER = { name: 1, feature: 2, key: 3, value: 4, extent: 5, version: 15 };
const FEATURE = { id: 1, tags: 2, type: 3, geometry: 4 };
const VALUE = { string: 1, double: 3, unsigned: 5 };
const [POINT, POLYGON] = [1, 3];
/** A command is its id, with its number of repeats above the low three bits. */
const [MOVE_TO, LINE_TO_THRICE, CLOSE_PATH] = [1 | (1 << 3), 2 | (3 << 3), 7 | (1 << 3)];

const zigzag = (value: number): number => (value << 1) ^ (value >> 31);

export class VectorLayer {
  private readonly out = new PbfWriter();
  private readonly keys = new Map<string, number>();
  private readonly values = new Map<number | string, number>();
  private features = 0;

  constructor(name: string) {
    this.out.writeVarintField(LAYER.version, 2);
    this.out.writeStringField(LAYER.name, name);
    this.out.writeVarintField(LAYER.extent, EXTENT);
  }

  get bytes(): number {
    return this.out.pos;
  }

  addPoint(x: number, y: number, properties: Properties): void {
    this.add(POINT, [MOVE_TO, zigzag(x), zigzag(y)], properties);
  }

  /** The ring runs clockwise on the screen, as an outer ring must. */
  addSquare(x: number, y: number, side: number, properties: Properties, id: number): void {
    const ring = [zigzag(side), 0, 0, zigzag(side), zigzag(-side), 0];
    this.add(POLYGON, [MOVE_TO, zigzag(x), zigzag(y), LINE_TO_THRICE, ...ring, CLOSE_PATH], properties, id);
  }

  /** The layer as a part of a tile, which is such parts end to end. A layer with no features has no bytes. */
  finish(): Uint8Array {
    const tile = new PbfWriter();
    if (this.features > 0) tile.writeBytesField(TILE.layer, this.out.finish());
    return tile.finish();
  }

  /** The format has no null, so a missing value is left out. */
  private add(type: number, geometry: number[], properties: Properties, id?: number): void {
    const tags: number[] = [];
    for (const [key, value] of properties) if (value !== null) tags.push(this.keyIndex(key), this.valueIndex(value));
    this.features++;
    this.out.writeMessage(LAYER.feature, writeFeature, { id, tags, type, geometry });
  }

  private keyIndex(key: string): number {
    const known = this.keys.get(key);
    if (known !== undefined) return known;
    this.out.writeStringField(LAYER.key, key);
    return this.keys.set(key, this.keys.size).size - 1;
  }

  private valueIndex(value: number | string): number {
    const known = this.values.get(value);
    if (known !== undefined) return known;
    this.out.writeMessage(LAYER.value, writeValue, value);
    return this.values.set(value, this.values.size).size - 1;
  }
}

function writeFeature(
  feature: { id?: number; tags: number[]; type: number; geometry: number[] },
  out: PbfWriter,
): void {
  if (feature.id !== undefined) out.writeVarintField(FEATURE.id, feature.id);
  out.writePackedVarint(FEATURE.tags, feature.tags);
  out.writeVarintField(FEATURE.type, feature.type);
  out.writePackedVarint(FEATURE.geometry, feature.geometry);
}

function writeValue(value: number | string, out: PbfWriter): void {
  if (typeof value === 'string') out.writeStringField(VALUE.string, value);
  else if (Number.isSafeInteger(value) && value >= 0) out.writeVarintField(VALUE.unsigned, value);
  else out.writeDoubleField(VALUE.double, value);
}
