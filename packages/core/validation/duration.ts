import { UserError } from './errors.ts';

const UNITS: Record<string, number> = { s: 1000, m: 60_000, h: 3_600_000, d: 86_400_000 };

/** Parses a duration such as "90s" into milliseconds. `setting` names the flag or variable in the error. */
export function parseDuration(text: string, setting: string): number {
  if (text === '0') return 0;
  const [, amount, unit] = /^(\d{1,6}(?:\.\d+)?)([smhd])$/.exec(text) ?? [];
  if (unit) return Number(amount) * UNITS[unit];
  throw new UserError(`${setting} is ${JSON.stringify(text)}. Give a time with its unit, such as 90s, 30m, 12h or 7d.`);
}
