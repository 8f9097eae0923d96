import { UserError } from '../../../core/validation/errors.ts';
import { quote } from '../../base/messages.ts';
import type { SampledColumn } from '../../layer/format.ts';
import { commonerMark, type DecimalMark, markOf } from '../../text/spelled-number.ts';

const MARKS: Record<string, DecimalMark> = { point: '.', '.': '.', comma: ',', ',': ',' };

/**
 * Gives each column its decimal mark: the stated one, or what its own values prove, or what other columns prove.
 * `1,234` proves nothing, and with no other proof it is left in doubt. In `degrees` columns no mark groups thousands.
 */
export function settleDecimals(name: string, columns: SampledColumn[], degrees: number[], stated?: string): void {
  if (stated !== undefined && !Object.hasOwn(MARKS, stated)) {
    throw new UserError(`--decimal ${quote(stated)} is unknown. Give point or comma.`);
  }
  const marks = columns.map(({ values }, column) =>
    (values as string[]).map((text) => {
      const mark = /[.,]/.test(text) ? markOf(text) : undefined;
      if (mark !== 'either' || !degrees.includes(column)) return mark;
      return text.includes(',') ? ',' : '.';
    }),
  );
  const own = marks.map(commonerMark);
  const ofFile = commonerMark(own);
  columns.forEach((column, i) => {
    column.decimal = stated === undefined ? (own[i] ?? ofFile) : MARKS[stated];
    const unsure = column.values.find((text, row) => marks[i][row] === 'either' && String(text).includes(','));
    if (column.decimal || unsure === undefined) return;
    column.doubt = `${name}: the comma of ${quote(unsure)} in column ${quote(column.name)} may mark decimals or thousands. Pass --decimal comma or --decimal point.`;
  });
}
