const whole = new Intl.NumberFormat('en', { maximumFractionDigits: 0 });
const precise = new Intl.NumberFormat('en', { maximumSignificantDigits: 5 });
const compact = new Intl.NumberFormat('en', { notation: 'compact', maximumSignificantDigits: 3 });

/** Keeps every digit before the decimal point, and at least five significant digits. */
export function formatFigure(value: number | null | undefined): string {
  if (value === null || value === undefined) return '–';
  const size = Math.abs(value);
  if (size >= 1e18 || (size > 0 && size < 1e-6)) return value.toExponential(4);
  return (size >= 1e4 ? whole : precise).format(value);
}

/** "1 feature", "135K features". */
export function formatCount(count: number, noun: string): string {
  return `${(count < 1e5 ? whole : compact).format(count)} ${noun}${count === 1 ? '' : 's'}`;
}

/** Rounds degrees to just enough digits to keep a tenth of a pixel at that zoom. */
export function roundDegrees(degrees: number, zoom: number): number {
  return Number(degrees.toFixed(Math.ceil(Math.log10((2560 * 2 ** zoom) / 360))));
}
