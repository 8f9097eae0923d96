import type { Bounds } from '../geo/mercator.ts';
import { UserError } from './errors.ts';

/** A user's text inside a message: quoted, escaped and cut short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text);
}

/** A bad part of a URL. The answer's JSON carries `parameter` and `allowed` beside the message. */
export class ParameterError extends UserError {
  override name = 'ParameterError';
  readonly parameter: string;
  readonly allowed: string;

  constructor(parameter: string, problem: string, allowed: string) {
    super(`${problem}. Allowed: ${allowed}.`);
    this.parameter = parameter;
    this.allowed = allowed;
  }
}

export function badValue(name: string, value: string, allowed: string): ParameterError {
  return new ParameterError(name, `${name} cannot be ${quote(value)}`, allowed);
}

export function missing(name: string, allowed: string): never {
  throw new ParameterError(name, `${name} is missing`, allowed);
}

export interface NumberRange {
  min: number;
  max: number;
  integer?: boolean;
}

export const describeRange = ({ min, max, integer }: NumberRange): string =>
  `${integer ? 'a whole number' : 'a number'} from ${min} to ${max}`;

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i;

/** NaN unless the text is a finite decimal number. `Number` alone would take "", "0x10" and "Infinity". */
export function parseDecimal(text: string): number {
  const value = DECIMAL.test(text.trim()) ? Number(text) : Number.NaN;
  return Number.isFinite(value) ? value : Number.NaN;
}

export function parseNumber(name: string, text: string, range: NumberRange): number {
  const value = parseDecimal(text);
  if (value >= range.min && value <= range.max && (!range.integer || Number.isInteger(value))) return value;
  throw badValue(name, text, describeRange(range));
}

const BBOX = 'west,south,east,north in degrees, with longitudes from -540 to 540 and south at most north';

/** West may exceed east, or a longitude pass ±180: both mean a box that crosses the antimeridian. */
export function parseBbox(text: string, name = 'bbox'): Bounds {
  const parts = text.split(',').map(parseDecimal);
  const [west, south, east, north] = parts;
  const fits = Math.abs(west) <= 540 && Math.abs(east) <= 540 && south >= -90 && south <= north && north <= 90;
  if (parts.length !== 4 || !fits) throw badValue(name, text, BBOX);
  return [west, south, east, north];
}

/** A query string read strictly. A getter gives undefined for a parameter that is absent, and throws for a bad one. */
export class Query {
  readonly values = new Map<string, string>();

  constructor(source: string | Iterable<[string, string]> = '') {
    for (const [name, value] of typeof source === 'string' ? new URLSearchParams(source) : source) {
      if ((this.values.get(name) ?? value) !== value)
        throw new ParameterError(name, `${quote(name)} has two values`, 'one value');
      this.values.set(name, value);
    }
  }

  /** Refuses every parameter but these. */
  allow(names: readonly string[]): this {
    for (const name of this.values.keys()) {
      if (names.includes(name)) continue;
      throw new ParameterError(name, `${quote(name)} is not a parameter here`, names.join(', ') || 'none');
    }
    return this;
  }

  without(...names: string[]): Query {
    return new Query([...this.values].filter(([name]) => !names.includes(name)));
  }

  text(name: string): string | undefined {
    return this.values.get(name);
  }

  number(name: string, range: NumberRange): number | undefined {
    const text = this.values.get(name);
    return text === undefined ? undefined : parseNumber(name, text, range);
  }

  requiredNumber(name: string, range: NumberRange): number {
    return this.number(name, range) ?? missing(name, describeRange(range));
  }

  bbox(): Bounds | undefined {
    const text = this.values.get('bbox');
    return text === undefined ? undefined : parseBbox(text);
  }

  requiredBbox(): Bounds {
    return this.bbox() ?? missing('bbox', BBOX);
  }

  /**
   * The result is safe in a URL template: no brace, quote or angle bracket is left. A space is `%20`, the form that
   * request signatures use, since servers disagree on whether `+` is a space.
   */
  toString(): string {
    return new URLSearchParams([...this.values])
      .toString()
      .replaceAll('+', '%20')
      .replaceAll('%2C', ',')
      .replaceAll('%3A', ':');
  }
}
