import { UserError } from '../../../core/validation/errors.ts';
import { BadRow, damaged } from '../../base/faults.ts';
import { keepsFields } from '../../base/input.ts';
import { SAMPLE_ROWS } from '../../base/limits.ts';
import { printable } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';
import { WkbReader } from '../../geometry/wkb.ts';
import { findName } from '../../layer/fields.ts';
import { evenRanges, type Format, type Layer, type SampledColumn, splitCount } from '../../layer/format.ts';
import { chooseLayers } from '../../layer/layers.ts';
import { SKIP } from '../../layer/skips.ts';
import { RecordDecoder, readSchema, readTable, type Table, typed } from './records.ts';
import { SqliteFile } from './sqlite.ts';
import { readView } from './views.ts';

/** A split's `start` and `end` count the pages that lie `depth` levels below the table's root. */
interface TableLayout {
  table: Table;
  geometry: number;
  depth: number;
}

interface ViewLayout {
  view: string;
  geometry: number;
  /** The declared type of each column, where the tables agree on one. */
  types: string[];
}

type GeoPackageLayout = TableLayout | ViewLayout;

/** The size of a geometry's envelope, indexed by three bits of its flags. */
const ENVELOPE_BYTES = [0, 32, 48, 48, 64];
const NUMERIC_TYPE = /INT(EGER)?$|^(REAL|FLOAT|DOUBLE|NUMERIC|DECIMAL)/;

function declaredAs(type: string): SampledColumn['declared'] {
  return NUMERIC_TYPE.test(type) ? 'number' : /^(DATE|TIMESTAMP)/.test(type) ? 'time' : 'string';
}

function wkbStart(blob: Uint8Array): number {
  const envelope = ENVELOPE_BYTES[(blob[3] >> 1) & 7];
  if (blob[0] !== 0x47 || blob[1] !== 0x50 || envelope === undefined)
    throw new BadRow('its geometry is not in the form of a GeoPackage.');
  return 8 + envelope;
}

function crsOf(system: Record<string, unknown> | undefined): string | null {
  const definition = [system?.definition, system?.definition_12_063].find(
    (text) => typeof text === 'string' && text.includes('['),
  );
  if (!system || Number(system.srs_id) <= 0 || /^undefined/i.test(String(system.srs_name))) return null;
  const isEpsg = /^epsg$/i.test(String(system.organization));
  const code = String(system.organization_coordsys_id);
  // A definition that ends with its own code is resolved by that code, and still serves if the code is unknown.
  if (isEpsg && !String(definition).endsWith(`"EPSG","${code}"]]`)) return `EPSG:${code}`;
  return (definition as string | undefined) ?? (/^esri$/i.test(String(system.organization)) ? `ESRI:${code}` : null);
}

/** The pages one level further down. All leaves are equally deep, so there are none below the last level. */
async function levelBelow(file: SqliteFile, pages: number[]): Promise<number[]> {
  const below = new Set<number>();
  for (const page of pages) {
    const children = await file.children(page);
    if (children.length === 0) return [];
    for (const child of children) below.add(child);
  }
  return [...below];
}

async function sampleColumns(file: SqliteFile, table: Table, geometry: number): Promise<SampledColumn[]> {
  const columns = table.columns.map(({ name, type }, index): SampledColumn => {
    return { name, index, values: [], declared: declaredAs(type) };
  });
  const decoder = new RecordDecoder(file, table.columns, (column) => column !== geometry);
  let bytes = 0;
  for await (const rows of file.leaves(table.rootPage)) {
    for (const row of rows) {
      for (const [i, value] of decoder.decode(row).entries()) columns[i].values.push(value);
      bytes += row.record.length;
    }
    if (columns[0].values.length >= SAMPLE_ROWS || bytes > 2 ** 24) break;
  }
  return columns.filter((_, i) => i !== geometry);
}

/** SQLite does not tell the types of a view's columns, so they are taken from the tables' columns of the same names. */
async function planView(content: Content, view: string, geometryName: string, tables: Iterable<Table>) {
  const stored = [...tables].flatMap((table) => table.columns);
  for await (const { names, rows } of readView(content, view)) {
    const geometry = findName(names, geometryName);
    if (geometry < 0) break;
    const types = names.map((name) => {
      const found = new Set(stored.filter((column) => column.name === name).map(({ type }) => type));
      return found.size === 1 ? [...found][0] : '';
    });
    const columns = names.map((name, index): SampledColumn => {
      const values = rows.slice(0, SAMPLE_ROWS).map((row) => typed(types[index], row[index]));
      return { name, index, values, declared: types[index] ? declaredAs(types[index]) : undefined };
    });
    return { columns: columns.toSpliced(geometry, 1), layout: { view, geometry, types } };
  }
  throw damaged(content.name, 'the column of geometry of a view is missing');
}

export const geopackage: Format<GeoPackageLayout> = {
  async plan(content, options) {
    const file = await SqliteFile.open(content);
    const tables = await readSchema(file);
    const [registry, systemTable] = [tables.get('gpkg_geometry_columns'), tables.get('gpkg_spatial_ref_sys')];
    if (!registry || !systemTable)
      throw new UserError(`${content.name} is an SQLite file, but not a GeoPackage of features. Export it as one.`);
    const entries = await readTable(file, registry);
    const systems = await readTable(file, systemTable);
    const names = entries.map((entry) => String(entry.table_name));
    const chosen = chooseLayers(content.name, names, options.layer);
    const layers: Layer<GeoPackageLayout>[] = [];
    for (const layer of chosen) {
      const name = names.length > 1 ? `${content.name} layer ${printable(layer)}` : content.name;
      const entry = entries[names.indexOf(layer)];
      const table = tables.get(layer.toLowerCase());
      const crs = crsOf(systems.find((system) => system.srs_id === entry.srs_id));
      const bytes = Math.ceil(content.storedBytes / chosen.length);
      if (!table) {
        const view = await planView(content, layer, String(entry.column_name), tables.values());
        layers.push({ name, crs, ...view, ranges: evenRanges(0, 1, 1, bytes) });
        continue;
      }
      const geometry = findName(
        table.columns.map((column) => column.name),
        String(entry.column_name),
      );
      if (geometry < 0) throw damaged(name, 'its column of geometry is missing');
      const count = content.seekable ? splitCount(content.storedBytes, options) : 1;
      let [pages, depth] = [[table.rootPage], 0];
      while (count > 1 && pages.length < 4 * count && depth < 4) {
        const below = await levelBelow(file, pages);
        if (below.length === 0) break;
        [pages, depth] = [below, depth + 1];
      }
      layers.push({
        name,
        crs,
        columns: keepsFields(options) ? await sampleColumns(file, table, geometry) : [],
        ranges: evenRanges(0, pages.length, count, bytes),
        layout: { table, geometry, depth },
        warnings: file.usesLog
          ? [`${content.name} may be open in another program. Edits in its -wal file are not read.`]
          : [],
      });
    }
    return layers;
  },

  async read(split, { content, sink }) {
    const { layout } = split;
    const sources = split.columns.map((column) => column?.index ?? -1);
    const wkb = new WkbReader(sink);
    let rowid = 0;
    sink.log.where = () => `${split.name} row ${rowid}`;
    const addRow = (decode: () => unknown[]) => {
      try {
        const values = decode();
        const blob = values[layout.geometry];
        if (blob instanceof Uint8Array && blob.length > 0) {
          wkb.read(blob, wkbStart(blob));
          for (let field = 0; field < sources.length; field++) sink.setValue(field, values[sources[field]]);
          sink.commit();
        } else sink.skip(SKIP.noGeometry);
      } catch (error) {
        sink.reject(error);
      }
    };
    if ('view' in layout) {
      for await (const { rows } of readView(content, layout.view)) {
        for (const row of rows) {
          rowid++;
          addRow(() => row.map((value, i) => typed(layout.types[i], value)));
        }
        await sink.drain();
      }
      return;
    }
    const { table, geometry, depth } = layout;
    const file = await SqliteFile.open(content);
    let pages = [table.rootPage];
    for (let level = 0; level < depth; level++) pages = await levelBelow(file, pages);
    const decoder = new RecordDecoder(file, table.columns, (column) => column === geometry || sources.includes(column));
    const seen = new Set<number>();
    for (const page of pages.slice(split.start, split.end)) {
      for await (const rows of file.leaves(page, seen)) {
        for (const row of rows) {
          rowid = row.rowid;
          addRow(() => decoder.decode(row));
        }
        if (sink.full) await sink.drain();
      }
    }
    sink.log.warn(decoder.strings.warning(split.name));
  },
};
