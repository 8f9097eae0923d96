import type { ReadOptions } from '../../base/input.ts';
import type { Content } from '../../bytes/content.ts';
import { withWindow } from '../../bytes/window.ts';
import { PropertySampler } from '../../layer/fields.ts';
import { FeatureSink } from '../../layer/sink.ts';
import { type Encoding, streamText } from '../../text/encoding.ts';
import type { JsonCursor } from './cursor.ts';
import { DocumentReader } from './document.ts';
import { EsriParser, esriDateFields } from './esri.ts';
import { FeatureParser, type ItemParser, type Listener } from './feature.ts';
import { RecordParser, type RecordsLayout } from './records.ts';

export const SAMPLE_BYTES = 2 ** 21;

/** The kinds of JSON that hold features. */
export type Dialect = 'geojson' | 'esri' | RecordsLayout;

export function parserFor(dialect: Dialect, options: ReadOptions) {
  return (json: JsonCursor, sink: FeatureSink, listener: Listener): ItemParser => {
    if (dialect === 'geojson') return new FeatureParser(json, sink, listener);
    if (dialect === 'esri') return new EsriParser(json, sink, listener);
    return new RecordParser(json, sink, listener, dialect, options);
  };
}

/** Reads the first features of a file, for its structure, its CRS and, if `withColumns`, its columns. */
export function sampleJson(content: Content, encoding: Encoding, dialect: Dialect, withColumns: boolean) {
  const properties = new PropertySampler();
  const sink = new FeatureSink([], {}, async () => {});
  let crsMember: string | undefined;
  let dates: string[] = [];
  return withWindow(streamText(content, encoding), async (window) => {
    const next = () => {
      sink.discard();
      reader.stopped = window.base + reader.json.at > SAMPLE_BYTES;
    };
    const reader: DocumentReader = new DocumentReader(content.name, sink, parserFor(dialect, {}), {
      wants: withColumns ? () => true : undefined,
      onProperty: (name, value) => properties.add(name, value),
      onCrs: (json) => {
        crsMember ??= json;
      },
      onMember: (key, value) => {
        if (key === 'fields') dates = esriDateFields(value);
      },
      onFeature: next,
      onBadRow: next,
    });
    await reader.read(window, true);
    const { columns } = properties;
    for (const column of columns.filter(({ name }) => dates.includes(name))) {
      Object.assign(column, { declared: 'time', values: column.values.map(asDate) });
    }
    return { reader, columns, crsMember, dates };
  });
}

export function asDate(value: unknown): unknown {
  return typeof value === 'number' ? new Date(value) : value;
}
