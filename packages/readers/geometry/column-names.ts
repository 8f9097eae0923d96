/** Words for the two axes, the surest first. */
const AXIS_WORDS: [x: string[], y: string[]][] = [
  [
    [
      'longitude',
      'lon',
      'lng',
      'long',
      'longitud',
      'longitudine',
      'laengengrad',
      'längengrad',
      '经度',
      '經度',
      '経度',
      '경도',
      'долгота',
    ],
    ['latitude', 'lat', 'latitud', 'latitudine', 'breitengrad', '纬度', '緯度', '위도', 'широта'],
  ],
  [
    ['x', 'xcoord', 'easting', 'eastings', 'rechtswert'],
    ['y', 'ycoord', 'northing', 'northings', 'hochwert'],
  ],
];
const GEOMETRY_NAME = /^(wkt|wkb|geom|geometry|the_geom|shape|geojson|wk[tb]_geom(etry)?|geom(etry)?_wk[tb])$/i;
const JOINED_AXES = /^(?:(lat|latitude)(lon|lng|long|longitude)|(lon|lng|long|longitude)(lat|latitude)|(x)(y)|(y)(x))$/;
const SEXAGESIMAL_PARTS = [
  /^(d|deg|degrees?)$/,
  /^(m|min|minutes?)$/,
  /^(s|sec|seconds?)$/,
  /^(h|hemi?|hemisphere|dir|direction|ns|ew|ref)$/,
];

function wordsOf(name: string): string[] {
  const spaced = name
    .slice(0, 200)
    .normalize('NFKC')
    .replace(/(\p{Ll})(\p{Lu})/gu, '$1 $2');
  return spaced.toLowerCase().match(/\p{L}+|\d+/gu) ?? [];
}

/** For each name that holds one of the words, what is left of it: `pickup_longitude` leaves `pickup`. */
function remainders(names: string[][], axis: string[]): [index: number, rest: string][] {
  return names.flatMap((words, index): [number, string][] => {
    const at = words.findIndex((word) => axis.includes(word));
    if (namesLatitudeFirst(words.join(' ')) !== undefined) return [];
    if (at >= 0) return [[index, words.toSpliced(at, 1).join(' ')]];
    const joined = words.join('');
    const ending = axis.find((word) => word.length > 2 && joined.endsWith(word));
    return ending ? [[index, joined.slice(0, -ending.length)]] : [];
  });
}

/** The pairs of columns whose names differ only in the axis, and whether those names mean degrees. */
export function coordinatePairs(names: readonly string[], preferProjected = false) {
  const words = names.map(wordsOf);
  for (const axes of preferProjected ? AXIS_WORDS.toReversed() : AXIS_WORDS) {
    const ys = new Map(remainders(words, axes[1]).map(([index, rest]) => [rest, index]));
    const pairs = remainders(words, axes[0]).flatMap(([x, rest]) => {
      const y = ys.get(rest);
      return y === undefined || y === x ? [] : [{ x, y }];
    });
    if (pairs.length > 0) return { pairs, degrees: axes === AXIS_WORDS[0] };
  }
  return { pairs: [], degrees: false };
}

export function hasGeometryName(name: string): boolean {
  return GEOMETRY_NAME.test(name.trim());
}

/** Whether a name such as `footprintWKT` suggests geometry, though less surely than `hasGeometryName`. */
export function suggestsGeometry(name: string): boolean {
  return hasGeometryName(name) || /wk[tb]|geojson|geom(etry)?$/i.test(name.trim());
}

/** For a name of both axes, such as `lat_lon` or `XY`, whether latitude comes first. Undefined for any other name. */
export function namesLatitudeFirst(name: string): boolean | undefined {
  const words = wordsOf(name).flatMap((word) => JOINED_AXES.exec(word)?.slice(1).filter(Boolean) ?? word);
  // Opendatasoft's portals export this column.
  if (words.join(' ') === 'geo point 2 d' || words.join(' ') === 'geo point') return true;
  if (words.length > 4) return undefined;
  for (const axes of AXIS_WORDS) {
    const [x, y] = axes.map((axis) => words.findIndex((word) => axis.includes(word)));
    if (x >= 0 && y >= 0) return y < x;
  }
  return undefined;
}

/** Whether a name suggests a column that holds both coordinates. */
export function suggestsPair(name: string): boolean {
  return namesLatitudeFirst(name) !== undefined || /coord|koord|locat|posi|point|gps|geo|^(pos|loc|ll)$/i.test(name);
}

/** Columns such as `lat_deg`, `lat_min`, `lat_sec` and `lat_dir`, for both axes. */
export function sexagesimalColumns(names: readonly string[]): { xParts: number[]; yParts: number[] } | undefined {
  const words = names.map(wordsOf);
  const [xs, ys] = AXIS_WORDS[0].map((axis) => remainders(words, axis));
  // Decimal degrees beside them are simpler to read.
  if ([xs, ys].every((found) => found.some(([, rest]) => /^(|dd|dec|decimal)$/.test(rest)))) return undefined;
  const [xParts, yParts] = [xs, ys].map((found) => {
    const parts = SEXAGESIMAL_PARTS.map((part) => found.find(([, rest]) => part.test(rest))?.[0]);
    return parts[0] === undefined || parts[1] === undefined ? [] : parts.filter((part) => part !== undefined);
  });
  return xParts.length > 0 && yParts.length > 0 ? { xParts, yParts } : undefined;
}
