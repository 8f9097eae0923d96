import type { Table } from '@uwdata/flechette';
import { UserError } from '../../../core/validation/errors.ts';
import { SAMPLE_ROWS } from '../../base/limits.ts';
import type { Content } from '../../bytes/content.ts';
import { findPosition } from '../../geometry/columns.ts';
import { addCoordinates, SHAPES } from '../../geometry/object.ts';
import { columnsOf, type Position, PositionReader } from '../../geometry/position.ts';
import { evenRanges, type Format, type SampledColumn, splitCount, wholeRange } from '../../layer/format.ts';
import { SKIP } from '../../layer/skips.ts';
import { readTables } from './batches.ts';
import { declaredGeometry, fieldValue, type GeoColumn, listColumns } from './columns.ts';
import { fileMessages, readFooter, streamMessages } from './messages.ts';

/** In the file format, a split's `start` and `end` count record batches. */
interface ArrowLayout {
  isFile: boolean;
  position: Position;
  geo?: GeoColumn;
}

function tablesOf(content: Content, isFile: boolean, start = 0, end = Infinity): AsyncGenerator<Table> {
  return readTables(content.name, isFile ? fileMessages(content, start, end) : streamMessages(content));
}

export const arrow: Format<ArrowLayout> = {
  async plan(content, options) {
    const { name, storedBytes } = content;
    const magic = (await content.head(6)).toString('latin1');
    if (magic.startsWith('FEA1')) {
      throw new UserError(
        `${name} is Feather version 1, which is not read. Write it again as version 2, or as Parquet.`,
      );
    }
    const isFile = magic === 'ARROW1';
    const [table] = await firstOf(tablesOf(content, isFile));
    const listed = listColumns(table.schema);
    const columns = listed.map(({ name, root, declared, isStruct, extract }, index): SampledColumn => {
      const source = table.getChildAt(root);
      const values = Array.from({ length: Math.min(source.length, SAMPLE_ROWS) }, (_, row) => extract(source.at(row)));
      return { name, index, declared, values, onlyByName: isStruct };
    });
    const names = columns.map((column) => column.name);
    const geo = declaredGeometry(name, table.schema, options);
    const { position, crs } = geo
      ? { position: { geometry: names.indexOf(geo.name), srid: 0 }, crs: geo.crs }
      : findPosition({ name, names, sample: (column) => columns[column].values }, options);
    for (const column of columnsOf(position)) columns[column].onlyByName = true;
    for (const [i, column] of columns.entries()) {
      column.values = column.values.map(fieldValue);
      if (geo && names[i].startsWith(`${geo.name}.`)) column.onlyByName = true;
    }
    const layer = { name, crs, columns, layout: { isFile, position, geo } };
    if (!isFile) return [{ ...layer, ranges: wholeRange(content), unsplittable: 'Write it in the IPC file format' }];
    const count = content.seekable ? splitCount(storedBytes, options) : 1;
    return [{ ...layer, ranges: evenRanges(0, (await readFooter(content)).batches.length, count, storedBytes) }];
  },

  async read(split, { content, sink, options }) {
    const { isFile, position, geo } = split.layout;
    // A declared CRS holds for the column whatever SRID its cells carry, as one from --crs does.
    const positions = new PositionReader(position, sink, geo?.crs ? { ...options, crs: geo.crs } : options);
    const shape = SHAPES.get(geo?.encoding ?? '');
    sink.sphericalEdges = geo?.isSpherical ?? false;
    let done = 0;
    sink.log.where = () => `${split.name} row ${done}${split.start > 0 ? ` from batch ${split.start + 1} on` : ''}`;
    for await (const table of tablesOf(content, isFile, split.start, split.end)) {
      const columns = listColumns(table.schema);
      for (let index = 0; index < (table.children[0]?.data.length ?? 0); index++) {
        const batches = table.children.map((column) => column.data[index]);
        let row = 0;
        const cell = (column: number) => columns[column].extract(batches[columns[column].root].at(row));
        for (; row < batches[0].length; row++) {
          done++;
          try {
            let reason: string | undefined;
            if (shape && geo && 'geometry' in position) {
              const value = cell(position.geometry);
              if (value === null) reason = SKIP.noGeometry;
              else addCoordinates(sink, value, geo.encoding, shape);
            } else reason = positions.add(cell);
            if (reason) sink.skip(reason);
            else {
              for (let field = 0; field < split.columns.length; field++) {
                const source = split.columns[field]?.index;
                if (source !== undefined) sink.setValue(field, fieldValue(cell(source)));
              }
              sink.commit();
            }
          } catch (error) {
            sink.reject(error);
          }
          if (sink.full) await sink.drain();
        }
      }
    }
  },
};

async function firstOf(tables: AsyncGenerator<Table>): Promise<Table[]> {
  for await (const table of tables) return [table];
  return [];
}
