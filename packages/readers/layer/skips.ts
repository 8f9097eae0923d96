import { UserError } from '../../core/validation/errors.ts';
import type { ReadOptions } from '../base/input.ts';
import { MAX_NAMED_SKIPS, MAX_WARNINGS, type ReadReport } from '../base/report.ts';

/** The reasons for which rows are left out. */
export const SKIP = {
  noGeometry: 'no geometry',
  empty: 'empty geometry',
  blank: 'blank or NaN coordinates',
  notNumbers: 'coordinates that are not numbers',
  outOfRange: 'coordinates out of range',
  notAvailable: 'position not available, which AIS writes as 91, 181',
  malformed: 'malformed',
  totals: 'a row of totals',
  incomplete: 'nodes or ways missing from the file',
} as const;

export const [AIS_NO_LONGITUDE, AIS_NO_LATITUDE] = [181, 91];

/** Decides whether a faulty row is counted or stops the job, and keeps the count. */
export class SkipLog {
  readonly report: ReadReport = { skips: {}, warnings: [] };
  /** Names the row being read, such as `cities.csv line 12`. Each format sets it. */
  where: () => string = () => 'the input';
  private readonly options: ReadOptions;
  private readonly topics = new Set<string>();

  constructor(options: ReadOptions) {
    this.options = options;
  }

  skip(reason: string): void {
    if (this.options.strict) {
      throw new UserError(`${this.where()}: ${reason}. Mend it, or leave out --strict to skip such rows.`);
    }
    this.report.skips[reason] ??= { count: 0, first: [] };
    const skips = this.report.skips[reason];
    if (skips.count++ < MAX_NAMED_SKIPS) skips.first.push(this.where());
  }

  /** Stops the job unless `skipInvalid` is set, because such a row suggests that the whole file is misread. */
  refuse(reason: string, problem: string): void {
    if (!this.options.skipInvalid || this.options.strict) {
      throw new UserError(`${this.where()}: ${problem} To leave such rows out, pass --skip-invalid.`);
    }
    this.skip(reason);
  }

  /** Warns of a value that is lost while its row is kept. Only the first of each topic is reported. */
  lose(topic: string, problem: () => string, stopsIfStrict = true): void {
    if (this.options.strict && stopsIfStrict) throw new UserError(`${this.where()}: ${problem()}`);
    if (this.topics.has(topic)) return;
    this.topics.add(topic);
    this.warn(`${this.where()}: ${problem()}`);
  }

  warn(warning: string | undefined): void {
    if (warning && this.report.warnings.length < MAX_WARNINGS) this.report.warnings.push(warning);
  }
}

/** Names the likely cause of a position that is no longitude and latitude. */
export function outOfRange(x: number, y: number, crs: string | undefined): string {
  const position = `(${x}, ${y})`;
  if (crs) return `${position} is nowhere on Earth in ${crs}. If the data is in another CRS, name it with --crs.`;
  if (Math.abs(x) <= 90 && Math.abs(y) <= 360) {
    return `latitude ${y} is beyond 90°, so longitude and latitude are probably swapped. Longitude comes first; in a table, name the columns with --lon and --lat.`;
  }
  return `${position} is not a longitude and latitude. If these are projected coordinates, such as metres, name their CRS with --crs EPSG:<code>.`;
}
