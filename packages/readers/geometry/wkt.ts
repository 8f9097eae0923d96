import { PathKind } from '../../core/features/batch.ts';
import { BadRow } from '../base/faults.ts';
import { quote } from '../base/messages.ts';
import type { FeatureSink } from '../layer/sink.ts';
import { POINT, parseNumber } from '../text/number.ts';
import { Strings } from '../text/strings.ts';
import { flattenArcs } from './arcs.ts';
import { checkNesting, GeometryType, PIECE } from './types.ts';

const [OPEN, CLOSE, COMMA] = [0x28, 0x29, 0x2c];
const TYPES = new Map<string, number>([['LINEARRING', GeometryType.LINESTRING]]);
for (const [name, type] of Object.entries(GeometryType)) {
  for (const suffix of ['', 'Z', 'M', 'ZM']) TYPES.set(name + suffix, type);
}

/** What a member of a collection is when it names no type. */
const MEMBER_TYPES: Record<number, number> = {
  [GeometryType.MULTILINESTRING]: GeometryType.LINESTRING,
  [GeometryType.MULTICURVE]: GeometryType.LINESTRING,
  [GeometryType.MULTIPOLYGON]: GeometryType.POLYGON,
  [GeometryType.MULTISURFACE]: GeometryType.POLYGON,
  [GeometryType.POLYHEDRALSURFACE]: GeometryType.POLYGON,
  [GeometryType.TIN]: GeometryType.POLYGON,
};

/** Reads well-known text, with PostGIS's `SRID=n;` or without, into a sink. */
export class WktReader {
  /** The SRID of the last geometry, or 0. */
  srid = 0;
  private readonly sink: FeatureSink;
  private readonly strings = new Strings();
  private readonly unused = new Float64Array(1);
  private bytes: Buffer = Buffer.alloc(0);
  private at = 0;
  private end = 0;

  constructor(sink: FeatureSink) {
    this.sink = sink;
  }

  read(bytes: Buffer, start: number, end: number): void {
    this.bytes = bytes;
    this.at = start;
    this.end = end;
    this.srid = 0;
    if ((this.peek() | 0x20) === 0x73) {
      const prefix = /^SRID=(\d+);/i.exec(bytes.toString('latin1', this.at, Math.min(end, this.at + 20)));
      this.srid = Number(prefix?.[1] ?? 0);
      this.at += prefix?.[0].length ?? 0;
    }
    this.geometry(0, 0, PathKind.LINE);
    if (this.peek() >= 0) this.fail('nothing more');
  }

  private fail(expected: string): never {
    const rest = this.bytes.toString('utf8', this.at, Math.min(this.end, this.at + 20));
    throw new BadRow(`its WKT has ${rest ? quote(rest) : 'its end'} where ${expected} should be.`);
  }

  /** Skips white space and returns the next byte, or -1 at the end. */
  private peek(): number {
    while (this.at < this.end && this.bytes[this.at] <= 0x20) this.at++;
    return this.at < this.end ? this.bytes[this.at] : -1;
  }

  private accept(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  private word(): string {
    this.peek();
    const { bytes, at: start } = this;
    while (this.at < this.end && (bytes[this.at] | 0x20) >= 0x61 && (bytes[this.at] | 0x20) <= 0x7a) this.at++;
    return start === this.at ? '' : this.strings.at(bytes, start, this.at).toUpperCase();
  }

  private number(out: Float64Array, index: number): void {
    const end = this.peek() < 0 ? this.at : parseNumber(this.bytes, this.at, out, index, POINT);
    if (end > this.at) {
      this.at = end;
      return;
    }
    const start = this.at;
    this.accept(0x2d);
    out[index] = Number.NaN;
    if (/^(NAN|INF|INFINITY)$/.test(this.word())) return;
    this.at = start;
    this.fail('a number');
  }

  private position(): void {
    const { sink } = this;
    sink.reserve(1);
    this.number(sink.coords, 2 * sink.vertices);
    this.number(sink.coords, 2 * sink.vertices++ + 1);
    for (let extra = 0; extra < 2 && this.peek() !== COMMA && this.peek() !== CLOSE; extra++) {
      if (this.peek() < 0) this.fail('")"');
      this.number(this.unused, 0);
    }
  }

  /** `curveKind` is the kind of path that a curve makes here. */
  private geometry(depth: number, implied: number, curveKind: number): void {
    const { sink } = this;
    checkNesting(depth);
    const start = this.at;
    let word = this.word();
    const type = TYPES.get(word) ?? (word === '' || word === 'EMPTY' ? implied : 0);
    if (type === 0) {
      this.at = start;
      this.fail('a type such as POINT');
    }
    if (TYPES.has(word)) word = this.word();
    if (word === 'Z' || word === 'M' || word === 'ZM') word = this.word();
    if (word === 'EMPTY') return;
    if (word !== '' || !this.accept(OPEN)) this.fail('"("');
    const first = sink.vertices;
    do this.member(depth + 1, type, first);
    while (type !== GeometryType.POINT && this.accept(COMMA));
    if (!this.accept(CLOSE)) this.fail('")"');
    if (type === GeometryType.CIRCULARSTRING) flattenArcs(sink, first);
    const isPoints = type === GeometryType.POINT || type === GeometryType.MULTIPOINT;
    if (curveKind !== PIECE) sink.endPath(isPoints ? PathKind.POINTS : curveKind);
  }

  private member(depth: number, type: number, first: number): void {
    switch (type) {
      case GeometryType.POINT:
      case GeometryType.LINESTRING:
      case GeometryType.CIRCULARSTRING:
        this.position();
        break;
      case GeometryType.MULTIPOINT:
        if (this.peek() === OPEN || (this.peek() | 0x20) === 0x65) this.geometry(depth, GeometryType.POINT, PIECE);
        else this.position();
        break;
      case GeometryType.COMPOUNDCURVE:
        this.geometry(depth, GeometryType.LINESTRING, PIECE);
        break;
      case GeometryType.POLYGON:
      case GeometryType.TRIANGLE:
      case GeometryType.CURVEPOLYGON:
        this.geometry(depth, GeometryType.LINESTRING, this.sink.vertices === first ? PathKind.SHELL : PathKind.HOLE);
        break;
      default:
        this.geometry(depth, MEMBER_TYPES[type] ?? 0, PathKind.LINE);
    }
  }
}
