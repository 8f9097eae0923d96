import { PathKind } from '../../core/features/batch.ts';
import { BadRow } from '../base/faults.ts';
import type { FeatureSink } from '../layer/sink.ts';
import { flattenArcs } from './arcs.ts';
import { checkNesting, GeometryType, PIECE } from './types.ts';

const [HAS_Z, HAS_M, HAS_SRID] = [0x80000000, 0x40000000, 0x20000000];

/** Reads well-known binary, in its ISO and PostGIS forms, into a sink. */
export class WkbReader {
  /** The SRID of the last geometry, or 0. */
  srid = 0;
  private readonly sink: FeatureSink;
  private view: DataView = new DataView(new ArrayBuffer(0));
  private at = 0;
  private end = 0;

  constructor(sink: FeatureSink) {
    this.sink = sink;
  }

  read(bytes: Uint8Array, start = 0): void {
    if (this.view.buffer !== bytes.buffer) this.view = new DataView(bytes.buffer);
    this.at = bytes.byteOffset + start;
    this.end = bytes.byteOffset + bytes.length;
    this.srid = 0;
    this.geometry(0, PathKind.LINE);
  }

  private need(bytes: number): void {
    if (this.at + bytes > this.end) throw new BadRow('its WKB geometry is cut short.');
  }

  private count(little: boolean): number {
    this.need(4);
    this.at += 4;
    return this.view.getUint32(this.at - 4, little);
  }

  private vertices(count: number, stride: number, little: boolean): void {
    const { sink, view } = this;
    this.need(count * stride);
    sink.reserve(count);
    const { coords } = sink;
    for (let i = 0, out = 2 * sink.vertices; i < count; i++, this.at += stride) {
      coords[out++] = view.getFloat64(this.at, little);
      coords[out++] = view.getFloat64(this.at + 8, little);
    }
    sink.vertices += count;
  }

  /** `curveKind` is the kind of path that a curve makes here. */
  private geometry(depth: number, curveKind: number): void {
    const { sink } = this;
    checkNesting(depth);
    this.need(1);
    const order = this.view.getUint8(this.at++);
    if (order > 1) throw new BadRow('its geometry is not WKB.');
    const little = order === 1;
    const code = this.count(little);
    if (code & HAS_SRID) this.srid = this.count(little);
    const iso = code & 0x0fffffff;
    const extra = (code & HAS_Z ? 1 : 0) + (code & HAS_M ? 1 : 0) + (iso >= 3000 ? 2 : iso >= 1000 ? 1 : 0);
    const stride = 16 + 8 * extra;
    const type = iso < 4000 ? iso % 1000 : 0;
    const first = sink.vertices;
    switch (type) {
      case GeometryType.POINT:
        this.vertices(1, stride, little);
        // WKB writes an empty point as NaNs.
        if (Number.isNaN(sink.coords[2 * first]) && Number.isNaN(sink.coords[2 * first + 1])) sink.vertices--;
        if (curveKind !== PathKind.POINTS) sink.endPath(PathKind.POINTS);
        return;
      case GeometryType.LINESTRING:
      case GeometryType.CIRCULARSTRING:
        this.vertices(this.count(little), stride, little);
        if (type === GeometryType.CIRCULARSTRING) flattenArcs(sink, first);
        break;
      case GeometryType.COMPOUNDCURVE:
        for (let left = this.count(little); left > 0; left--) this.geometry(depth + 1, PIECE);
        break;
      case GeometryType.POLYGON:
      case GeometryType.TRIANGLE:
        for (let left = this.count(little); left > 0; left--) {
          const kind = sink.vertices === first ? PathKind.SHELL : PathKind.HOLE;
          this.vertices(this.count(little), stride, little);
          sink.endPath(kind);
        }
        return;
      case GeometryType.CURVEPOLYGON:
        for (let left = this.count(little); left > 0; left--) {
          this.geometry(depth + 1, sink.vertices === first ? PathKind.SHELL : PathKind.HOLE);
        }
        return;
      case GeometryType.MULTIPOINT:
        for (let left = this.count(little); left > 0; left--) this.geometry(depth + 1, PathKind.POINTS);
        sink.endPath(PathKind.POINTS);
        return;
      default:
        if (!Object.values<number>(GeometryType).includes(type))
          throw new BadRow(`its WKB geometry has the unknown type ${code}.`);
        for (let left = this.count(little); left > 0; left--) this.geometry(depth + 1, PathKind.LINE);
        return;
    }
    if (curveKind !== PIECE) sink.endPath(curveKind);
  }
}
