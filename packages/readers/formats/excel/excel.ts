import { UserError } from '../../../core/validation/errors.ts';
import type { ReadOptions } from '../../base/input.ts';
import { SAMPLE_ROWS } from '../../base/limits.ts';
import { printable } from '../../base/messages.ts';
import { findPosition } from '../../geometry/columns.ts';
import { columnsOf, type Position, PositionReader } from '../../geometry/position.ts';
import { type Format, type Layer, type SampledColumn, wholeRange } from '../../layer/format.ts';
import { chooseLayers } from '../../layer/layers.ts';
import { textOf } from '../../layer/values.ts';
import { readSheets, type Sheet } from './workbook.ts';

interface SheetLayout {
  sheet: string;
  /** The first row below the header, counted from 0. */
  firstRow: number;
  position: Position;
}

/** Titles and notes may take this many filled rows above the header. */
const MAX_TITLE_ROWS = 30;

const isFilled = (cell: unknown) => cell !== null;

function tableAt(name: string, { sheet, data }: Sheet, header: number, options: ReadOptions) {
  const hasNames = data[header].some((cell) => typeof cell === 'string');
  const firstRow = hasNames ? header + 1 : header;
  const rows = data.slice(firstRow, firstRow + SAMPLE_ROWS);
  const columns = data[header].map((cell, index): SampledColumn => {
    const values = rows.map((row) => row[index]).filter(isFilled);
    const declared = values.length > 0 && values.every((value) => value instanceof Date) ? 'time' : undefined;
    return { name: (hasNames && textOf(cell)) || String(index + 1), index, values, declared };
  });
  const names = columns.map((column) => column.name);
  const { position, crs } = findPosition({ name, names, sample: (column) => columns[column].values }, options);
  for (const column of columnsOf(position)) columns[column].onlyByName = true;
  return { name, crs, columns, layout: { sheet, firstRow, position } };
}

/** The header is the first row that names coordinates, among those that are more than half as wide as the widest. */
function findTable(name: string, sheet: Sheet, options: ReadOptions) {
  const first = sheet.data.findIndex((row) => row.some(isFilled));
  const widths = sheet.data.slice(first, first + MAX_TITLE_ROWS).map((row) => row.filter(isFilled).length);
  let refusal: UserError | undefined;
  for (const [i, width] of widths.entries()) {
    if (width <= Math.max(...widths) / 2) continue;
    try {
      return tableAt(name, sheet, first + i, options);
    } catch (error) {
      if (!(error instanceof UserError)) throw error;
      refusal ??= error;
    }
  }
  return refusal ?? new UserError(`${name} is empty.`);
}

/** Each sheet that has coordinates is a layer. */
export const excel: Format<SheetLayout> = {
  async plan(content, options) {
    const sheets = await readSheets(content);
    const tables = new Map(
      sheets.map((sheet) => {
        const name = sheets.length > 1 ? `${content.name} sheet ${printable(sheet.sheet)}` : content.name;
        return [sheet.sheet, findTable(name, sheet, options)];
      }),
    );
    const all = [...tables.keys()];
    const placed = all.filter((sheet) => !(tables.get(sheet) instanceof UserError));
    const isNamed = options.layer !== undefined && options.layer !== '*';
    const chosen = chooseLayers(
      content.name,
      isNamed ? all : placed.length > 0 ? placed : all.slice(0, 1),
      options.layer,
    );
    return chosen.map((sheet): Layer<SheetLayout> => {
      const table = tables.get(sheet);
      if (!table || table instanceof UserError) throw table;
      return {
        ...table,
        ranges: [{ ...wholeRange(content)[0], bytes: Math.ceil(content.storedBytes / chosen.length) }],
      };
    });
  },

  async read(split, { content, sink, options }) {
    const { sheet, firstRow, position } = split.layout;
    const rows = (await readSheets(content)).find((candidate) => candidate.sheet === sheet)?.data ?? [];
    const positions = new PositionReader(position, sink, options);
    let row = firstRow;
    sink.log.where = () => `${split.name} row ${row + 1}`;
    for (; row < rows.length; row++) {
      const cells = rows[row];
      if (!cells.some(isFilled)) continue;
      try {
        const reason = positions.add((column) => cells[column]);
        if (reason) sink.skip(reason);
        else {
          for (const [field, column] of split.columns.entries()) sink.setValue(field, cells[column?.index ?? -1]);
          sink.commit();
        }
      } catch (error) {
        sink.reject(error);
      }
      if (sink.full) await sink.drain();
    }
  },
};
