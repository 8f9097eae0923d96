import { type FeatureBatch, PathKind } from '../../core/features/batch.ts';
import type { FieldSpec } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import { BadRow } from '../base/faults.ts';
import type { ReadOptions } from '../base/input.ts';
import { BATCH_VERTICES, LIMITS } from '../base/limits.ts';
import type { Projection } from '../crs/project.ts';
import { ColumnBuilder } from './column-builder.ts';
import { parseFieldRequests } from './fields.ts';
import type { SourceColumn } from './format.ts';
import { alongGreatCircles, middleLongitude } from './great-circles.ts';
import { greatCircleLink } from './links.ts';
import { AIS_NO_LATITUDE, AIS_NO_LONGITUDE, outOfRange, SKIP, SkipLog } from './skips.ts';
import { statedDateOrder } from './times.ts';

/** Rounding in other programs leaves poles at 90.0000001. */
const LATITUDE_SLACK = 1e-4;
/** A table with many fields gets batches of fewer rows, so that memory stays bounded. */
const MAX_BATCH_VALUES = 2 ** 21;

function grown<T extends Float64Array | Uint32Array | Uint8Array>(array: T, length: number): T {
  const larger = new (array.constructor as new (length: number) => T)(Math.max(length, array.length * 2));
  larger.set(array);
  return larger;
}

/**
 * Collects features into batches. For each, a reader adds vertices, ends paths, sets values, and calls `commit` or `skip`.
 * Full batches are queued until `drain`, so that parsers can be synchronous.
 */
export class FeatureSink {
  readonly log: SkipLog;
  readonly columns: ColumnBuilder[];
  /** Parsers may write here from `2 * vertices` on, after `reserve`. */
  coords = new Float64Array(4096);
  vertices = 0;
  paths = 0;
  features = 0;
  /** Set by a reader whose edges are great circles. They get vertices along the way, as the map draws edges straight. */
  sphericalEdges = false;
  private pathEnds = new Uint32Array(1024);
  private pathKinds = new Uint8Array(1024);
  private featureEnds = new Uint32Array(1024);
  private keptVertices = 0;
  private keptPaths = 0;
  private onlyPoints = true;
  private readonly ready: FeatureBatch[] = [];
  private readonly onBatch: (batch: FeatureBatch) => Promise<void>;
  private readonly projection: Projection | undefined;
  /** The fields that `--field` names. Those that only `--all-fields` keeps never stop a job. */
  private readonly namedFields: Set<string>;
  private readonly maxRows: number;
  /** One odd value must not end a stream. */
  private readonly isStream: boolean;
  /** Whether each feature is the two ends of a link, to be joined by a great circle. */
  private readonly joinsEnds: boolean;

  constructor(
    fields: readonly FieldSpec[],
    options: ReadOptions,
    onBatch: (batch: FeatureBatch) => Promise<void>,
    projection?: Projection,
  ) {
    this.log = new SkipLog(options);
    this.columns = fields.map((field) => new ColumnBuilder(field));
    for (const column of this.columns) column.time = { order: statedDateOrder(options.dateOrder) };
    this.namedFields = new Set(parseFieldRequests(options.fields).map(({ name }) => name));
    this.maxRows = Math.min(BATCH_VERTICES, Math.ceil(MAX_BATCH_VALUES / Math.max(1, fields.length)));
    this.joinsEnds = options.from !== undefined && !options.bundle;
    this.isStream = options.follow === true;
    this.onBatch = onBatch;
    this.projection = projection;
  }

  /** Whether a batch is waiting for `drain`. */
  get full(): boolean {
    return this.ready.length > 0;
  }

  reserve(count: number): void {
    const needed = 2 * (this.vertices + count);
    if (needed <= this.coords.length) return;
    this.checkSize(count);
    this.coords = grown(this.coords, needed);
  }

  vertex(x: number, y: number): void {
    this.reserve(1);
    this.coords[2 * this.vertices] = x;
    this.coords[2 * this.vertices++ + 1] = y;
  }

  addVertices(coords: Float64Array): void {
    this.reserve(coords.length >> 1);
    this.coords.set(coords, 2 * this.vertices);
    this.vertices += coords.length >> 1;
  }

  addPath(coords: Float64Array, kind: number): void {
    this.addVertices(coords);
    this.endPath(kind);
  }

  /** Ends a path at the last vertex. Returns false if the path is empty. */
  endPath(kind: number): boolean {
    const { paths } = this;
    if (this.vertices === (paths === 0 ? 0 : this.pathEnds[paths - 1])) return false;
    if (paths === this.pathEnds.length) {
      this.pathEnds = grown(this.pathEnds, 0);
      this.pathKinds = grown(this.pathKinds, 0);
    }
    const previous = paths > this.keptPaths ? this.pathKinds[paths - 1] : PathKind.POINTS;
    const isOrphan = kind === PathKind.HOLE && previous !== PathKind.SHELL && previous !== PathKind.HOLE;
    this.pathEnds[paths] = this.vertices;
    this.pathKinds[paths] = isOrphan ? PathKind.SHELL : kind;
    this.paths++;
    return true;
  }

  /** Changes the kind of the paths from `first` on, for formats that may state the type after the coordinates. */
  relabel(first: number, kind: number): void {
    for (let path = first; path < this.paths; path++) this.pathKinds[path] = kind;
  }

  /** Tells each column how the layer spells its values. */
  setSources(sources: readonly (SourceColumn | null)[]): void {
    this.columns.forEach((column, field) => {
      column.decimal = sources[field]?.decimal ?? '.';
      column.time = sources[field]?.time ?? column.time;
      column.constant = sources[field]?.constant;
    });
  }

  setValue(field: number, value: unknown): void {
    const column = this.columns[field];
    if (!column.isNumeric) {
      column.text = value;
      return;
    }
    const number = column.parse(value);
    column.number[0] = number ?? Number.NaN;
    if (number !== undefined && !column.isRounded(value, number)) return;
    const { name } = column.field;
    const isNamed = this.namedFields.has(name);
    if (isNamed && !this.isStream && column.isAmbiguous(value))
      throw new UserError(`${this.log.where()}: ${column.problemWith(value)}`);
    this.log.lose(name, () => column.problemWith(value), isNamed);
  }

  /**
   * The fast way to add single points that are valid longitudes and latitudes. It returns how many may be added, at most
   * `wanted`. The caller writes them to `coords` from `2 * vertices` on, and their values to each column's `values`
   * from `features` on, and then calls `commitPoints`.
   */
  reservePoints(wanted: number): number {
    if (this.projection) return 0;
    const count = Math.min(wanted, BATCH_VERTICES - this.vertices, this.maxRows - this.features);
    this.reserve(count);
    for (const column of this.columns) column.reserve(this.features + count);
    return count;
  }

  commitPoints(count: number): void {
    const { features, paths, vertices } = this;
    if (paths + count > this.pathEnds.length) {
      this.pathEnds = grown(this.pathEnds, paths + count);
      this.pathKinds = grown(this.pathKinds, paths + count);
    }
    if (features + count > this.featureEnds.length) this.featureEnds = grown(this.featureEnds, features + count);
    const { pathEnds, pathKinds, featureEnds } = this;
    for (let i = 0; i < count; i++) {
      pathEnds[paths + i] = vertices + i + 1;
      pathKinds[paths + i] = PathKind.POINTS;
      featureEnds[features + i] = paths + i + 1;
    }
    this.features += count;
    this.keptPaths = this.paths += count;
    this.keptVertices = this.vertices += count;
    if (this.vertices >= BATCH_VERTICES || this.features >= this.maxRows) this.seal();
  }

  /** Keeps the feature, or skips it if it has no usable position. */
  commit(): void {
    if (this.paths === this.keptPaths) {
      this.skip(SKIP.empty);
      return;
    }
    if (!this.toLonLat()) return;
    if (this.joinsEnds) this.joinEnds();
    else if (this.sphericalEdges) this.followGreatCircles();
    const row = this.features++;
    if (row === this.featureEnds.length) this.featureEnds = grown(this.featureEnds, 0);
    this.featureEnds[row] = this.paths;
    if (this.vertices !== this.features || this.pathKinds[this.paths - 1] !== PathKind.POINTS) {
      this.onlyPoints = false;
      this.checkSize(0);
    }
    for (let i = 0; i < this.columns.length; i++) this.columns[i].commit(row);
    this.keptVertices = this.vertices;
    this.keptPaths = this.paths;
    if (this.vertices >= BATCH_VERTICES || this.features >= this.maxRows) this.seal();
  }

  /** Drops the vertices and values of the current feature. */
  discard(): void {
    this.discardGeometry();
    for (const column of this.columns) column.clear();
  }

  discardGeometry(): void {
    this.vertices = this.keptVertices;
    this.paths = this.keptPaths;
  }

  skip(reason: string): void {
    this.discard();
    this.log.skip(reason);
  }

  /** Refuses or skips the current row if `error` is a `BadRow`, and rethrows any other error. */
  reject(error: unknown): void {
    if (!(error instanceof BadRow)) throw error;
    this.discard();
    this.log.refuse(SKIP.malformed, error.message);
  }

  async drain(): Promise<void> {
    for (const batch of this.ready.splice(0)) await this.onBatch(batch);
  }

  async finish(): Promise<void> {
    if (this.features > 0) this.seal();
    await this.drain();
  }

  private checkSize(more: number): void {
    if (this.vertices + more - this.keptVertices <= LIMITS.featureVertices) return;
    throw new UserError(
      `${this.log.where()} is over the limit of ${LIMITS.featureVertices} vertices for one feature. Cut it into smaller features.`,
    );
  }

  /** Turns the feature's vertices into longitudes and latitudes. False if it had to be skipped. */
  private toLonLat(): boolean {
    const { coords, projection } = this;
    const end = 2 * this.vertices;
    for (let at = 2 * this.keptVertices; at < end; at += 2) {
      const x = coords[at];
      const y = coords[at + 1];
      if (projection) projection.toLonLat(coords, at);
      if (Math.abs(coords[at]) <= 360 && Math.abs(coords[at + 1]) <= 90) continue;
      if (Math.abs(coords[at]) <= 360 && Math.abs(coords[at + 1]) <= 90 + LATITUDE_SLACK) {
        coords[at + 1] = Math.sign(coords[at + 1]) * 90;
        continue;
      }
      this.discard();
      if (x === AIS_NO_LONGITUDE && y === AIS_NO_LATITUDE) this.log.skip(SKIP.notAvailable);
      else if (Number.isFinite(x) && Number.isFinite(y))
        this.log.refuse(SKIP.outOfRange, outOfRange(x, y, projection?.name));
      else this.log.skip(SKIP.blank);
      return false;
    }
    if (projection) this.unwrap(projection);
    return true;
  }

  /** Keeps reprojected paths whole across the antimeridian, and holes on the same side as their shells. */
  private unwrap(projection: Projection): void {
    let start = 2 * this.keptVertices;
    let shell = start;
    for (let path = this.keptPaths; path < this.paths; path++) {
      const kind = this.pathKinds[path];
      const end = 2 * this.pathEnds[path];
      if (kind !== PathKind.HOLE) shell = start;
      if (kind !== PathKind.POINTS) projection.unwrap(this.coords, start, end, this.coords[shell]);
      start = end;
    }
  }

  private joinEnds(): void {
    const line = greatCircleLink(this.coords.subarray(2 * this.keptVertices, 2 * this.vertices));
    this.vertices = this.keptVertices;
    this.addVertices(line);
    this.pathEnds[this.paths - 1] = this.vertices;
  }

  private followGreatCircles(): void {
    const { keptPaths, keptVertices } = this;
    const given = this.coords.slice(2 * keptVertices, 2 * this.vertices);
    this.vertices = keptVertices;
    let [start, shellLon] = [0, 0];
    for (let path = keptPaths; path < this.paths; path++) {
      const kind = this.pathKinds[path];
      let coords: Float64Array = given.subarray(start, 2 * (this.pathEnds[path] - keptVertices));
      start += coords.length;
      if (kind !== PathKind.POINTS)
        coords = alongGreatCircles(coords, kind !== PathKind.LINE, kind === PathKind.HOLE ? shellLon : undefined);
      if (kind === PathKind.SHELL) shellLon = middleLongitude(coords);
      this.addVertices(coords);
      this.pathEnds[path] = this.vertices;
    }
  }

  private seal(): void {
    const { features, paths } = this;
    const batch: FeatureBatch = {
      length: features,
      coords: this.coords.slice(0, 2 * this.vertices),
      columns: this.columns.map((column) => column.finish(features)),
    };
    if (!this.onlyPoints) {
      batch.paths = {
        featureEnds: this.featureEnds.slice(0, features),
        pathEnds: this.pathEnds.slice(0, paths),
        pathKinds: this.pathKinds.slice(0, paths),
      };
    }
    this.ready.push(batch);
    if (this.coords.length > 16 * BATCH_VERTICES) this.coords = new Float64Array(4 * BATCH_VERTICES);
    this.features = this.vertices = this.paths = this.keptVertices = this.keptPaths = 0;
    this.onlyPoints = true;
  }
}
