import { type FeatureBatch, PathKind } from '../../../core/features/batch.ts';
import type { Column } from '../../../core/fields/columns.ts';
import { UserError } from '../../../core/validation/errors.ts';
import { BATCH_VERTICES } from '../../base/limits.ts';
import { quote } from '../../base/messages.ts';
import type { LinkProperties } from '../../geometry/link-properties.ts';
import type { ColumnBuilder } from '../../layer/column-builder.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import { timeOfNumber } from '../../layer/times.ts';
import { numberOf, TextCoder } from '../../layer/values.ts';

/** Many points at once. Its arrays may be reused as soon as the next item is asked for. */
export interface CoordinateBatch {
  /** Longitude, latitude, longitude, latitude and so on. */
  coordinates: Float64Array | Float32Array | readonly number[];
  /** For each field, a value for each point. */
  fields?: Record<string, ArrayLike<number | bigint | string | boolean | Date | null>>;
}

export interface Target {
  sink: FeatureSink;
  /** The source of each field. */
  names: string[];
  /** Counts the features read so far. */
  place: { feature: number };
  /** Present where rows are links. */
  links?: LinkProperties;
  /** Takes a batch that borrows the caller's coordinates. Absent where they must be reprojected. */
  deliverAsIs?: (batch: FeatureBatch) => Promise<void>;
}

/** Smaller batches are gathered into larger ones. */
const MIN_PASSED_POINTS = 2 ** 14;

export function isCoordinateBatch(item: unknown): item is CoordinateBatch {
  if (typeof item !== 'object' || item === null || 'type' in item || !('coordinates' in item)) return false;
  return Array.isArray(item.coordinates) || ArrayBuffer.isView(item.coordinates);
}

function allInRange(coords: Float64Array): boolean {
  for (let at = 0; at < coords.length; at += 2) {
    if (!(Math.abs(coords[at]) <= 360 && Math.abs(coords[at + 1]) <= 90)) return false;
  }
  return true;
}

/** Returns undefined if a number field holds a value that must be reported. */
function sliceColumn(
  values: ArrayLike<unknown>,
  start: number,
  end: number,
  column: ColumnBuilder,
): Column | undefined {
  if (!column.isNumeric) {
    const coder = new TextCoder();
    const codes = new Uint32Array(end - start);
    for (let i = start; i < end; i++) codes[i - start] = coder.codeOf(values[i]);
    return { codes, dictionary: coder.dictionary.values };
  }
  const isTime = column.field.type === 'time';
  const numbers = new Float64Array(end - start);
  for (let i = start; i < end; i++) {
    const value = values[i];
    const plain = typeof value !== 'number' ? Number.NaN : isTime ? timeOfNumber(value, column.time.unit) : value;
    const number = Number.isFinite(plain) ? plain : column.parse(value);
    if (number === undefined || column.isRounded(value, number)) return undefined;
    numbers[i - start] = number;
  }
  return numbers;
}

/** Passes on slices of valid points with no copy. Any other slice goes through the sink, point by point. */
export async function readCoordinates(batch: CoordinateBatch, target: Target): Promise<void> {
  const { sink, place, deliverAsIs } = target;
  const { coordinates } = batch;
  const count = coordinates.length / 2;
  const which = `The batch that starts at feature ${place.feature + 1}`;
  if (!Number.isInteger(count) || (typeof coordinates[0] === 'object' && coordinates[0] !== null)) {
    throw new UserError(`${which} needs a flat array with two numbers for each point: longitude, latitude, and so on.`);
  }
  const sources = target.names.map((name) => {
    const values = batch.fields?.[name] ?? [];
    if (values.length === count) return values;
    throw new UserError(
      `${which} has ${count} points but ${values.length} values of ${quote(name)}. Give one for each point.`,
    );
  });
  const step = Math.ceil(count / Math.max(1, Math.round(count / BATCH_VERTICES)));
  for (let start = 0; start < count; start += step) {
    const end = Math.min(count, start + step);
    const coords =
      coordinates instanceof Float64Array
        ? coordinates.subarray(2 * start, 2 * end)
        : Float64Array.from(coordinates.slice(2 * start, 2 * end), (value) => numberOf(value) ?? Number.NaN);
    if (deliverAsIs && count >= MIN_PASSED_POINTS && allInRange(coords)) {
      const columns = sources.map((values, field) => sliceColumn(values, start, end, sink.columns[field]));
      if (columns.every((column) => column !== undefined)) {
        await sink.finish();
        await deliverAsIs({ length: end - start, coords, columns });
        place.feature += end - start;
        continue;
      }
    }
    for (let row = start; row < end; row++) {
      place.feature++;
      sink.vertex(coords[2 * (row - start)], coords[2 * (row - start) + 1]);
      sink.endPath(PathKind.POINTS);
      for (let field = 0; field < sources.length; field++) sink.setValue(field, sources[field][row]);
      sink.commit();
    }
    await sink.drain();
  }
}
