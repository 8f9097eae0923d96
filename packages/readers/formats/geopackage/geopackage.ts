import { UserError } from '../../../core/validation/errors.ts';
import { BadRow, damaged } from '../../base/faults.ts';
import { keepsFields } from '../../base/input.ts';
import { SAMPLE_ROWS } from '../../base/limits.ts';
import { printable } from '../../base/messages.ts';
import { WkbReader } from '../../geometry/wkb.ts';
import { findName } from '../../layer/fields.ts';
import { evenRanges, type Format, type Layer, type SampledColumn, splitCount } from '../../layer/format.ts';
import { chooseLayers } from '../../layer/layers.ts';
import { SKIP } from '../../layer/skips.ts';
import { RecordDecoder, readSchema, readTable, type Table } from './records.ts';
import { SqliteFile } from './sqlite.ts';

/** A split's `start` and `end` count the pages that lie `depth` levels below the table's root. */
interface GeoPackageLayout {
  table: Table;
  geometry: number;
  depth: number;
}

/** The size of a geometry's envelope, indexed by three bits of its flags. */
const ENVELOPE_BYTES = [0, 32, 48, 48, 64];
const NUMERIC_TYPE = /INT(EGER)?$|^(REAL|FLOAT|DOUBLE|NUMERIC|DECIMAL)/;

function wkbStart(blob: Buffer): number {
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
  return isEpsg ? `EPSG:${system.organization_coordsys_id}` : ((definition as string | undefined) ?? null);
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
    return { name, index, values: [], declared: NUMERIC_TYPE.test(type) ? 'number' : 'string' };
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
      if (!table)
        throw new UserError(`${name} is a view, which cannot be read without running SQL. Export it as a table.`);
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
        crs: crsOf(systems.find((system) => system.srs_id === entry.srs_id)),
        columns: keepsFields(options) ? await sampleColumns(file, table, geometry) : [],
        ranges: evenRanges(0, pages.length, count, Math.ceil(content.storedBytes / chosen.length)),
        layout: { table, geometry, depth },
        warnings: file.usesLog
          ? [`${content.name} may be open in another program. Edits in its -wal file are not read.`]
          : [],
      });
    }
    return layers;
  },

  async read(split, { content, sink }) {
    const { table, geometry, depth } = split.layout;
    const file = await SqliteFile.open(content);
    let pages = [table.rootPage];
    for (let level = 0; level < depth; level++) pages = await levelBelow(file, pages);
    const sources = split.columns.map((column) => column?.index ?? -1);
    const decoder = new RecordDecoder(file, table.columns, (column) => column === geometry || sources.includes(column));
    const wkb = new WkbReader(sink);
    let rowid = 0;
    sink.log.where = () => `${split.name} row ${rowid}`;
    const seen = new Set<number>();
    for (const page of pages.slice(split.start, split.end)) {
      for await (const rows of file.leaves(page, seen)) {
        for (const row of rows) {
          rowid = row.rowid;
          try {
            const values = decoder.decode(row);
            const blob = values[geometry];
            if (Buffer.isBuffer(blob) && blob.length > 0) {
              wkb.read(blob, wkbStart(blob));
              for (let field = 0; field < sources.length; field++) sink.setValue(field, values[sources[field]]);
              sink.commit();
            } else sink.skip(SKIP.noGeometry);
          } catch (error) {
            sink.reject(error);
          }
        }
        if (sink.full) await sink.drain();
      }
    }
    sink.log.warn(decoder.strings.warning(split.name));
  },
};
