import type { Contents } from '../../core/features/contents.ts';
import { type Column, Dictionary, type Value, valueAt } from '../../core/fields/columns.ts';
import { type GridField, kindOf } from '../../core/fields/field-types.ts';
import { decodeColumn, encodeColumn } from '../../core/format/columns.ts';
import { type Section, type SectionId, SectionKind } from '../../core/format/section.ts';
import { type Tile, tileBox } from '../../core/geo/tile.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import type { Random } from './random.ts';

/** A pixel page holds this many of the features anchored in it, or all if there are fewer, in random order. */
export const SAMPLE_SIZE = 128;

/** A feature as a sample holds it. */
export interface SampledRow {
  /** Its anchor, in index units. */
  x: number;
  y: number;
  /** Metres and square metres. Absent for a feature that is one point. */
  measures?: [length: number, area: number];
  /** A value for each field that was read. */
  values: (Value | undefined)[];
}

/** `index` runs over the points and then the anchors. */
export function sampledRowAt({ points, anchors, table }: Contents, index: number): SampledRow {
  const isPoint = index < points.length;
  const { xy, rows } = isPoint ? points : anchors;
  const i = isPoint ? index : index - points.length;
  return {
    x: xy[2 * i],
    y: xy[2 * i + 1],
    measures: isPoint ? undefined : [anchors.measures[2 * i], anchors.measures[2 * i + 1]],
    values: table.map((column) => column && rows && valueAt(column, rows[i])),
  };
}

/** A number of features, and a way to take one after another uniformly, SAMPLE_SIZE times or until none is left. */
export interface SampleSource {
  left: number;
  take(): SampledRow;
}

/** Drawing from each source in proportion to what is left in it is the same as drawing from all their features at once. */
export function drawSample(sources: SampleSource[], random: Random): SampledRow[] {
  const sample: SampledRow[] = [];
  for (
    let left = sources.reduce((sum, source) => sum + source.left, 0);
    left > 0 && sample.length < SAMPLE_SIZE;
    left--
  ) {
    let source = 0;
    for (let ticket = Math.floor(random() * left); ticket >= sources[source].left; source++)
      ticket -= sources[source].left;
    sources[source].left--;
    sample.push(sources[source].take());
  }
  return sample;
}

export function isSamplePart({ kind, field }: SectionId, fields: readonly number[]): boolean {
  return kind === SectionKind.sample || (kind === SectionKind.sampleColumn && fields.includes(field));
}

const HAS_LENGTH = 1;
const HAS_AREA = 2;
const IS_SHAPE = 4;

/** Writes the count; then each row's flags, x and y from the tile's corner, and non-zero measures; then the columns. */
export function encodeSample(sample: readonly SampledRow[], tile: Tile, fields: readonly GridField[]): Section[] {
  if (sample.length === 0) return [];
  const { left, top } = tileBox(tile);
  const out = new ByteWriter(12 * sample.length);
  out.varint(sample.length);
  for (const { x, y, measures } of sample) {
    out.byte(measures ? IS_SHAPE | (measures[0] ? HAS_LENGTH : 0) | (measures[1] ? HAS_AREA : 0) : 0);
    out.varint(x - left);
    out.varint(y - top);
    if (measures) for (const measure of measures) if (measure) out.float64(measure);
  }
  const columns = fields.map(({ type }, field) => {
    const values = sample.map((sampled) => sampled.values[field] ?? null);
    return { kind: SectionKind.sampleColumn, field, bytes: encodeColumn(columnOf(values, type)) };
  });
  return [{ kind: SectionKind.sample, field: 0, bytes: out.finish() }, ...columns];
}

function columnOf(values: Value[], type: GridField['type']): Column {
  if (kindOf({ type }).storage === 'numbers') return Float64Array.from(values, (value) => Number(value ?? Number.NaN));
  const dictionary = new Dictionary();
  const codes = Uint32Array.from(values, (value) => (value === null ? 0 : dictionary.codeOf(String(value))));
  return { codes, dictionary: dictionary.values };
}

export function decodeSample(sections: readonly Section[], tile: Tile): SampledRow[] {
  const stored = sections.find(({ kind }) => kind === SectionKind.sample);
  if (!stored) return [];
  const table: Column[] = [];
  for (const { kind, field, bytes } of sections) {
    if (kind === SectionKind.sampleColumn) table[field] = decodeColumn(bytes).column;
  }
  const { left, top } = tileBox(tile);
  const reader = new ByteReader(stored.bytes);
  const measure = (isStored: number): number => (isStored ? reader.float64() : 0);
  return Array.from({ length: reader.varint() }, (_, row): SampledRow => {
    const flags = reader.byte();
    return {
      x: left + reader.varint(),
      y: top + reader.varint(),
      measures: flags & IS_SHAPE ? [measure(flags & HAS_LENGTH), measure(flags & HAS_AREA)] : undefined,
      values: table.map((column) => valueAt(column, row)),
    };
  });
}
