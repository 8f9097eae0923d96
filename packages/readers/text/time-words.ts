/** What a word inside a date or time means. */
export type TimeWord = { month: number } | { offsetMinutes: number } | { halfDay: 0 | 12 } | 'filler';

/** English, German, French, Spanish, Italian, Portuguese and Dutch, without accents. */
const MONTHS = [
  'january januar janner janvier enero gennaio janeiro januari',
  'february februar fevrier febrero febbraio fevereiro februari',
  'march marz maerz mrz mars marzo marco maart mrt',
  'april avril abril aprile',
  'may mai mayo maggio maio mei',
  'june juni juin junio giugno junho',
  'july juli juillet julio luglio julho',
  'august aout agosto augustus',
  'september septembre septiembre settembre setembro',
  'october oktober octobre octubre ottobre outubro',
  'november novembre noviembre novembro',
  'december dezember decembre diciembre dicembre dezembro',
].map((names) => names.split(' '));

/** The zones of RFC 5322, and others whose abbreviation has one common meaning, in hours east of UTC. */
const ZONES = new Map(
  Object.entries({
    ...{ z: 0, ut: 0, utc: 0, gmt: 0, wet: 0, west: 1, cet: 1, cest: 2, mez: 1, mesz: 2, eet: 2, eest: 3, msk: 3 },
    ...{ est: -5, edt: -4, cst: -6, cdt: -5, mst: -7, mdt: -6, pst: -8, pdt: -7, akst: -9, akdt: -8, hst: -10 },
    ...{ jst: 9, kst: 9, aest: 10, aedt: 11, nzst: 12, nzdt: 13 },
  }),
);

const FILLER =
  /^(t|st|nd|rd|th|er|of|at|de|um|uhr|[年月日]|(mon|tues?|wed(nes)?|thu(rs?)?|fri|sat(ur)?|sun)(day)?|[\s\u200e]*)$/;

function meaningOf(spelled: string): TimeWord | undefined {
  const word = spelled.normalize('NFKD').replace(/\p{M}/gu, '').trim().toLowerCase();
  if (FILLER.test(word) || /^[년월일]$/.test(spelled)) return 'filler';
  if (word === 'am' || word === 'a' || word === 'pm' || word === 'p') return { halfDay: word[0] === 'a' ? 0 : 12 };
  // The second half of "a.m." and "p.m.".
  if (word === 'm') return 'filler';
  const hours = ZONES.get(word);
  if (hours !== undefined) return { offsetMinutes: hours * 60 };
  const months = [...MONTHS.keys()].filter((month) => MONTHS[month].some((name) => name.startsWith(word)));
  return word.length >= 3 && months.length === 1 ? { month: months[0] + 1 } : undefined;
}

const MAX_CACHED_WORDS = 1024;
const cache = new Map<string, TimeWord | undefined>();

/** Returns undefined for a word that has no place in a date. A month may be cut to three letters or more. */
export function timeWord(word: string): TimeWord | undefined {
  if (!cache.has(word)) {
    if (cache.size === MAX_CACHED_WORDS) cache.clear();
    cache.set(word, meaningOf(word));
  }
  return cache.get(word);
}
