import type { FeatureBatch } from '../../core/features/batch.ts';
import type { FieldSpec } from '../../core/fields/columns.ts';
import { UserError } from '../../core/validation/errors.ts';
import { NoFeaturesError } from '../base/faults.ts';
import type { ByteSource, ReadOptions } from '../base/input.ts';
import { LIMITS } from '../base/limits.ts';
import { mebibytes } from '../base/messages.ts';
import { mergeReports } from '../base/report.ts';
import { compressionOf } from '../bytes/decompress.ts';
import type { CsvLayout } from '../formats/csv/records.ts';
import { SKIP, SkipLog } from '../layer/skips.ts';
import { detectFormat, statedFormat } from '../plan/detect.ts';
import { type Plan, planInputs } from '../plan/plan.ts';
import { readSplit } from '../plan/read.ts';
import { detectEncoding } from '../text/encoding.ts';
import type { RowBuffer, Rows, StreamState } from './row-buffer.ts';
import { countLines, type WholeRows, wholeCsvRows, wholeJsonRows } from './whole-rows.ts';

const NAME = 'stdin';
const LF = 0x0a;
const NOTHING: Buffer = Buffer.alloc(0);

/** The whole rows among some lines, and how to read them. */
interface Found {
  plan: Plan;
  rows: WholeRows;
  /** Where they start, which is past any header. */
  start: number;
}

const sourceOf = (text: Buffer): ByteSource => ({
  name: NAME,
  size: text.length,
  read: async (offset, length) => text.subarray(offset, offset + length),
});

function planText(text: Buffer, options: ReadOptions): Promise<Plan> {
  const file = { name: NAME, location: '', key: NAME, size: text.length };
  return planInputs([file], { ...options, splitBytes: Infinity }, () => sourceOf(text));
}

function formatOf(opening: Buffer, { format, encoding }: ReadOptions): 'csv' | 'geojson' {
  if (compressionOf(opening) || detectEncoding(opening, encoding).wide)
    throw new UserError('--follow reads plain text, such as UTF-8. Unpack or convert the stream on its way in.');
  // A stream that is joined in the middle opens with part of a line.
  const isJson = /^\S*\{\s*".*\}\s*$/m.test(opening.toString('latin1', 0, 2 ** 14));
  const found = format !== undefined ? statedFormat(format) : isJson ? 'geojson' : detectFormat(NAME, opening);
  if (found === 'csv' || found === 'geojson') return found;
  throw new UserError(`--follow reads CSV, or JSON with one object on each line, and the input is ${found}.`);
}

/**
 * The rows of a stream of CSV or of JSON lines. The first rows that hold a feature settle the dialect and the types, as
 * the sample of a file does. Each later batch is read as a further split of that file.
 */
export class TextRows implements RowBuffer<Uint8Array | string> {
  added = 0;
  private pending: Buffer[] = [];
  private format?: 'csv' | 'geojson';
  /** The text before the first row of a CSV. */
  private header?: Buffer;
  private plan?: Plan;
  /** The lines that have been taken. */
  private lines = 0;

  add(text: Uint8Array | string): void {
    // This copies, as the caller may fill its buffer again.
    this.pending.push(Buffer.from(text));
    this.added += text.length;
  }

  async take(options: ReadOptions, state: StreamState, fields?: readonly FieldSpec[]): Promise<Rows | undefined> {
    let text: Buffer = Buffer.concat(this.pending);
    if (this.lines === 0 && text.toString('hex', 0, 3) === 'efbbbf') text = text.subarray(3);
    this.pending = [text];
    this.added = 0;
    const lines = state === 'ended' ? text : text.subarray(0, text.lastIndexOf(LF) + 1);
    if (text.length - lines.length > LIMITS.featureBytes)
      throw new UserError(`${NAME} has a line of more than ${mebibytes(LIMITS.featureBytes)}, which is the limit.`);
    if (!lines.some((byte) => byte > 0x20)) return undefined;
    this.format ??= formatOf(lines, options);
    if (fields && JSON.stringify(this.plan?.fields) !== JSON.stringify(fields)) this.plan = undefined;
    const reading = { ...options, format: this.format };
    const found = await (this.format === 'csv' ? this.findCsv(lines, reading, state) : this.findJson(lines, reading));
    if (!found) return undefined;
    const { plan, rows } = found;
    this.pending[0] = text.subarray(found.start + rows.text.length);
    const linesBefore = this.lines + countLines(lines, 0, found.start);
    this.lines = linesBefore + countLines(rows.text);

    const log = new SkipLog(options);
    for (const line of rows.badLines) {
      log.where = () => `${NAME} line ${linesBefore + line + 1}`;
      log.skip(SKIP.malformed);
    }
    if (plan !== this.plan) log.report.warnings.push(...plan.warnings);
    const batches: FeatureBatch[] = [];
    const reports = [log.report];
    const whole = Buffer.concat([this.header ?? NOTHING, rows.text]);
    for (const { part, ...split } of plan.splits) {
      const sized = { ...split, part: { ...part, file: { ...part.file, size: whole.length } }, end: whole.length };
      const keep = async (batch: FeatureBatch): Promise<void> => void batches.push(batch);
      reports.push(await readSplit({ ...sized, linesBefore }, plan.fields, options, () => sourceOf(whole), keep));
    }
    if (batches.length > 0) this.plan = plan;
    return { batches, fields: plan.fields, report: mergeReports(reports) };
  }

  private async findCsv(lines: Buffer, options: ReadOptions, state: StreamState): Promise<Found | undefined> {
    const firstLine = lines.subarray(
      0,
      lines.indexOf(
        LF,
        lines.findIndex((byte) => byte > 0x20),
      ) + 1 || lines.length,
    );
    // Only rows can show some things, such as which column holds geometry.
    const isHeaderAlone = !this.header && !lines.subarray(firstLine.length).some((byte) => byte > 0x20);
    if (isHeaderAlone && state === 'open') return undefined;
    const plan: Plan =
      this.plan ??
      (await planText(Buffer.concat([this.header ?? NOTHING, lines]), options).catch((error) => {
        if (!(error instanceof NoFeaturesError)) throw error;
        // If the header is sound, the fault is in these rows, and reading them will skip them.
        return planText(this.header ?? firstLine, options).catch((): never => {
          throw error;
        });
      }));
    const [split] = plan.splits;
    const start = this.header ? 0 : split.start;
    this.header ??= Buffer.from(lines.subarray(0, start));
    const rows = wholeCsvRows(lines.subarray(start), (split.layout as CsvLayout).syntax, state !== 'open');
    return { plan, rows, start };
  }

  private async findJson(lines: Buffer, options: ReadOptions): Promise<Found> {
    const rows = wholeJsonRows(lines);
    const unplanned: Plan = { fields: [], splits: [], warnings: [] };
    if (this.plan || !rows.text.includes('{')) return { plan: this.plan ?? unplanned, rows, start: 0 };
    try {
      return { plan: await planText(rows.text, options), rows, start: 0 };
    } catch (error) {
      if (!(error instanceof NoFeaturesError) || options.strict) throw error;
      // No object has a position yet. Later ones may.
      const badLines = lines
        .toString('latin1')
        .split('\n')
        .flatMap((line, i) => (line.trim() ? i : []));
      return { plan: { ...unplanned, warnings: [error.message] }, rows: { ...rows, badLines }, start: 0 };
    }
  }
}
