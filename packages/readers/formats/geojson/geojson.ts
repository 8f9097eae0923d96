import { UserError } from '../../../core/validation/errors.ts';
import { keepsFields } from '../../base/input.ts';
import { quote } from '../../base/messages.ts';
import { withWindow } from '../../bytes/window.ts';
import { isLonLatCode, parseCode } from '../../crs/resolve.ts';
import { findLinkProperties, LinkProperties } from '../../geometry/link-properties.ts';
import { evenRanges, type Format, type Layer, LON_LAT, splitCount, wholeRange } from '../../layer/format.ts';
import { detectEncoding, type Encoding, streamText } from '../../text/encoding.ts';
import { crsOfMember, trailingCrsMember } from './crs-member.ts';
import { detectDialect } from './dialect.ts';
import { DocumentReader, type Level } from './document.ts';
import { asDate, type Dialect, parserFor, sampleJson } from './sample.ts';

interface GeoJsonLayout {
  encoding: Encoding;
  /** The nesting level at which each split begins. */
  level: Level;
  isLines: boolean;
  crs: string;
  dialect: Dialect;
  /** The columns whose numbers are Unix milliseconds. */
  dates: string[];
  /** The properties that hold the ends of links. Records have theirs in the dialect. */
  ends?: string[];
}

function isSameCrs(a: string, b: string): boolean {
  const [codeA, codeB] = [parseCode(a) ?? a, parseCode(b) ?? b];
  return codeA === codeB || (isLonLatCode(codeA) && isLonLatCode(codeB));
}

/** GeoJSON, Esri JSON or plain records, as one document or as a sequence. The text tells which, whatever the extension. */
export const geojson: Format<GeoJsonLayout> = {
  async plan(content, options) {
    const { name, storedBytes: size } = content;
    const encoding = detectEncoding(await content.head(4), options.encoding);
    const { dialect, ...table } = await detectDialect(content, encoding, options);
    const { reader, crsMember, dates, ...sampled } = await sampleJson(
      content,
      encoding,
      dialect,
      !table.columns && (keepsFields(options) || options.from !== undefined),
    );
    const columns = table.columns ?? sampled.columns;
    const { opening, stopped } = reader;
    if (!opening && !stopped && reader.feature === 1)
      throw new UserError(`${name} holds no JSON. Copy or export it again.`);
    const mayTrail = stopped && opening && content.seekable && !table.columns;
    const member = crsMember ?? (mayTrail ? await trailingCrsMember(content, dialect === 'esri') : undefined);
    const crs = member === undefined || options.crs !== undefined ? LON_LAT : crsOfMember(name, member);
    const isLines = !opening && !reader.spansLines;
    const layout: GeoJsonLayout = { encoding, level: 'top', isLines, crs, dialect, dates };
    if (!table.columns && options.from !== undefined) layout.ends = findLinkProperties(name, columns, options);
    // Only GeoJSON is in longitude and latitude by definition.
    const stated = dialect === 'geojson' || member !== undefined ? crs : (table.crs ?? null);
    const layer: Layer<GeoJsonLayout> = { name, crs: stated, columns, ranges: wholeRange(content), layout };
    if (stopped || options.follow) layer.unseenColumns = 'some';

    const count = splitCount(size, options);
    if (!content.seekable) layer.unsplittable = 'Upload it unpacked or in several files';
    else if (encoding.name) layer.unsplittable = 'Save it as UTF-8';
    else if (count > 1) {
      const start = encoding.skip + (opening?.offset ?? 0);
      layer.ranges = evenRanges(start, size, count, size);
      layer.ranges[0].linesBefore = (opening?.line ?? 1) - 1;
      layer.cut = { by: isLines ? 'lines' : 'objects' };
      layout.level = opening?.level ?? 'top';
    }
    return [layer];
  },

  async read(split, { content, sink, options }) {
    const { encoding, level, isLines, crs, dialect, dates, ends } = split.layout;
    const fields = new Map<string, number[]>();
    split.columns.forEach((column, field) => {
      if (column) fields.set(column.name, [...(fields.get(column.name) ?? []), field]);
    });
    const links = ends && new LinkProperties(ends, sink);
    const endValues = new Map<string, unknown>();
    let checkedMember = '';
    const reader = new DocumentReader(split.name, sink, parserFor(dialect, options), {
      wants: fields.size > 0 || ends ? (name) => fields.has(name) || ends?.includes(name) === true : undefined,
      onProperty(name, value) {
        if (ends?.includes(name)) endValues.set(name, value);
        for (const field of fields.get(name) ?? []) sink.setValue(field, dates.includes(name) ? asDate(value) : value);
      },
      onMember(key, value) {
        if (key !== 'exceededTransferLimit' || value !== true) return;
        sink.log.warn(
          `${split.name} holds only part of its layer: the server cut the answer short. Fetch the rest with resultOffset.`,
        );
      },
      onCrs(json) {
        if (options.crs !== undefined || json === checkedMember) return;
        checkedMember = json;
        const stated = crsOfMember(split.name, json);
        if (isSameCrs(stated, crs)) return;
        throw new UserError(
          `${sink.log.where()} states the CRS ${quote(stated)}, but the features before it were read as ${quote(crs)}. If all share one CRS, name it with --crs.`,
        );
      },
      onFeature(own) {
        const found = links ? (links.add((name) => endValues.get(name)) ?? 'geometry') : own;
        if (links) endValues.clear();
        if (found === 'geometry') sink.commit();
        else sink.skip(found);
      },
      onBadRow(error) {
        endValues.clear();
        sink.reject(error);
      },
    });
    Object.assign(reader, { level, isLines, feature: split.rowsBefore + 1 });
    reader.json.line = split.linesBefore + 1;
    await withWindow(streamText(content, encoding, split.start, split.end), (window) => {
      return reader.read(window, split.end >= content.storedBytes);
    });
    if (fields.size > 0) sink.log.warn(reader.json.strings.warning(split.name));
  },
};
