import { zipSync } from 'fflate';

/** A date is given as its serial day. */
export type Cell = string | number | boolean | null | { serial: number };

function cellXml(cell: Cell, address: string): string {
  if (cell === null) return '';
  if (typeof cell === 'object') return `<c r="${address}" s="1"><v>${cell.serial}</v></c>`;
  if (typeof cell !== 'string')
    return `<c r="${address}" t="${typeof cell === 'boolean' ? 'b' : 'n'}"><v>${+cell}</v></c>`;
  return `<c r="${address}" t="inlineStr"><is><t>${cell.replace(/[<&]/g, (mark) => `&#${mark.charCodeAt(0)};`)}</t></is></c>`;
}

function rowXml(cells: Cell[], row: number): string {
  return `<row r="${row + 1}">${cells.map((cell, i) => cellXml(cell, `${String.fromCharCode(65 + i)}${row + 1}`)).join('')}</row>`;
}

/** A minimal .xlsx. Each sheet is given as its rows, or as their XML. */
export function workbook(sheets: Record<string, Cell[][] | string>): Uint8Array {
  const names = Object.keys(sheets);
  const type = 'http://schemas.openxmlformats.org/officeDocument/2006/relationships/worksheet';
  const parts: Record<string, string> = {
    '[Content_Types].xml': '<Types/>',
    'xl/workbook.xml': `<workbook><sheets>${names.map((name, i) => `<sheet name="${name}" r:id="r${i}"/>`).join('')}</sheets></workbook>`,
    'xl/_rels/workbook.xml.rels': `<Relationships>${names.map((_, i) => `<Relationship Id="r${i}" Type="${type}" Target="worksheets/${i}.xml"/>`).join('')}</Relationships>`,
    'xl/styles.xml': '<styleSheet><cellXfs><xf numFmtId="0"/><xf numFmtId="22"/></cellXfs></styleSheet>',
  };
  for (const [i, rows] of Object.values(sheets).entries()) {
    const xml = typeof rows === 'string' ? rows : rows.map(rowXml).join('');
    parts[`xl/worksheets/${i}.xml`] = `<worksheet><sheetData>${xml}</sheetData></worksheet>`;
  }
  const files = Object.entries(parts).map(([name, xml]) => [name, Buffer.from(xml)]);
  return zipSync(Object.fromEntries(files), { mtime: '2020-01-01' });
}
