import { BadRow } from '../base/faults.ts';
import type { FeatureSink } from '../layer/sink.ts';
import { meansMissing } from '../text/spelled-number.ts';
import { addGeometry } from './object.ts';
import { WkbReader } from './wkb.ts';
import { WktReader } from './wkt.ts';

const WKT =
  /^(SRID=\d+;)?\s*((MULTI)?(POINT|LINESTRING|POLYGON|CURVE|SURFACE)|GEOMETRYCOLLECTION|CIRCULARSTRING|COMPOUNDCURVE|CURVEPOLYGON|TRIANGLE|TIN|POLYHEDRALSURFACE)\s*(ZM|Z|M)?\s*(\(|EMPTY)/i;
const HEX_WKB = /^(\\x|0x)?(01[0-9a-f]{4}00[02468ace]0|00[02468ace]000[0-9a-f]{4})[0-9a-f]{8}/i;

/** Whether a table's cell holds WKT, WKB (raw or in hex) or a GeoJSON geometry. */
export function looksLikeGeometry(cell: unknown): boolean {
  if (cell instanceof Uint8Array) return HEX_WKB.test(Buffer.from(cell.subarray(0, 9)).toString('hex'));
  if (typeof cell !== 'string') return false;
  const opening = cell.slice(0, 200).trim();
  return WKT.test(opening) || HEX_WKB.test(opening) || /^\{.*"(coordinates|geometries)"\s*:/s.test(opening);
}

/** The SRID that a cell in one of PostGIS's forms carries, or 0. */
export function sridOf(cell: unknown): number {
  const text =
    cell instanceof Uint8Array ? Buffer.from(cell.subarray(0, 9)).toString('hex') : String(cell).slice(0, 40).trim();
  const hex = HEX_WKB.exec(text);
  if (!hex) return Number(/^SRID=(\d+);/i.exec(text)?.[1] ?? 0);
  const header = Buffer.from(hex[0].slice(-18), 'hex');
  if (header[0] === 1) return header[4] & 0x20 ? header.readUInt32LE(5) : 0;
  return header[1] & 0x20 ? header.readUInt32BE(5) : 0;
}

/** Reads the geometry column of a table, in whichever form each cell has. */
export class GeometryCells {
  private readonly sink: FeatureSink;
  private readonly wkt: WktReader;
  private readonly wkb: WkbReader;
  private readonly srid: number | undefined;

  /** `srid` is the one that the table was planned with, or undefined if the user has stated the CRS. */
  constructor(sink: FeatureSink, srid: number | undefined) {
    this.sink = sink;
    this.wkt = new WktReader(sink);
    this.wkb = new WkbReader(sink);
    this.srid = srid;
  }

  /** Adds the geometry in a cell. Returns false if the cell is empty. */
  addValue(cell: unknown): boolean {
    if (cell === null || cell === undefined) return false;
    if (typeof cell === 'string') return this.addValue(Buffer.from(cell));
    if (!(cell instanceof Uint8Array)) addGeometry(this.sink, cell);
    else if (cell.length > 0 && cell[0] <= 1) this.addWkb(cell);
    else return this.addText(Buffer.from(cell.buffer, cell.byteOffset, cell.length), 0, cell.length);
    return true;
  }

  /** Adds the geometry in a range of text. Returns false if the text means "no value". */
  addText(bytes: Buffer, from: number, end: number): boolean {
    let start = from;
    while (start < end && bytes[start] <= 0x20) start++;
    if (end - start < 9 && meansMissing(bytes.toString('latin1', start, end))) return false;
    const first = bytes[start];
    if (first === 0x7b) addGeometry(this.sink, parseJson(bytes.toString('utf8', start, end)));
    else if (first === 0x30 || first === 0x5c) {
      this.addWkb(Buffer.from(bytes.toString('latin1', start, end).replace(/^(\\x|0x)/, ''), 'hex'));
    } else {
      this.wkt.read(bytes, start, end);
      this.checkSrid(this.wkt.srid);
    }
    return true;
  }

  private addWkb(bytes: Uint8Array): void {
    this.wkb.read(bytes);
    this.checkSrid(this.wkb.srid);
  }

  private checkSrid(srid: number): void {
    if (srid === 0 || this.srid === undefined || srid === (this.srid || 4326)) return;
    throw new BadRow(
      `its SRID is ${srid}, unlike that of the first rows. A table must have one CRS, which --crs can name.`,
    );
  }
}

function parseJson(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    throw new BadRow('its geometry begins as GeoJSON, but is not valid JSON.');
  }
}
