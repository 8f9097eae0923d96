/** Shows control characters other than line breaks as escapes, so that users' text cannot steer a terminal. */
export function printable(text: string): string {
  return text.replace(/[^\P{Cc}\n]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, '0')}`);
}

export function formatCount(count: number, noun?: string, plural = `${noun}s`): string {
  const digits = count.toLocaleString('en-US');
  return noun ? `${digits} ${count === 1 ? noun : plural}` : digits;
}

/** Three digits and a decimal prefix, such as `1.25 M`. */
export function withPrefix(value: number): string {
  const power = Math.max(0, Math.min(4, Math.floor(Math.log10(value) / 3)));
  return `${Number((value / 1000 ** power).toPrecision(3))} ${['', 'k', 'M', 'G', 'T'][power]}`;
}

export const formatBytes = (bytes: number): string => `${withPrefix(bytes)}B`;

export function formatSeconds(seconds: number): string {
  if (seconds < 59.5) return `${seconds < 10 ? seconds.toFixed(1) : Math.round(seconds)} s`;
  const minutes = Math.floor(Math.round(seconds) / 60);
  return minutes < 60
    ? `${minutes} min ${Math.round(seconds) % 60} s`
    : `${Math.floor(minutes / 60)} h ${minutes % 60} min`;
}

/** Lines of columns, each as wide as its longest cell. */
export function formatTable(rows: readonly string[][]): string {
  const widths = rows[0].map((_, column) => rows.reduce((most, row) => Math.max(most, row[column].length), 0));
  const pad = (row: string[]): string[] => row.map((cell, column) => cell.padEnd(widths[column]));
  return rows.map((row) => pad(row).join('  ').trimEnd()).join('\n');
}
