import { UserError } from '../../core/validation/errors.ts';
import { quote } from '../base/messages.ts';
import { epsgSystem, esriProjectedSystems } from './tables.ts';

/** The PROJ name of each projection, and the meaning of its lines of parameters. `_` marks one that is not used. */
const PROJECTIONS: Record<string, string> = {
  ALBERS: 'aea lat_1 lat_2 lon_0 lat_0 x_0 y_0',
  LAMBERT: 'lcc lat_1 lat_2 lon_0 lat_0 x_0 y_0',
  LAMBERT_AZIMUTHAL: 'laea R lon_0 lat_0 x_0 y_0',
  AZIMUTHAL: 'aeqd R lon_0 lat_0 x_0 y_0',
  EQUIDISTANT_CONIC: 'eqdc _ lat_1 lat_2 lon_0 lat_0 x_0 y_0',
  TRANSVERSE: 'tmerc k lon_0 lat_0 x_0 y_0',
  MERCATOR: 'merc lon_0 lat_ts x_0 y_0',
  POLAR: 'stere lon_0 lat_ts x_0 y_0',
  POLYCONIC: 'poly lon_0 lat_0 x_0 y_0',
  SINUSOIDAL: 'sinu R lon_0 x_0 y_0',
  MILLER: 'mill R lon_0 x_0 y_0',
  MOLLWEIDE: 'moll lon_0',
  ROBINSON: 'robin lon_0',
  GEOGRAPHIC: 'longlat',
  UTM: 'utm',
};

/** The EPSG codes of geographic CRSs, by the start of ArcInfo's name for the datum. */
const DATUMS = Object.entries({
  WGS84: '4326',
  WGE: '4326',
  WGS72: '4322',
  NAD83: '4269',
  NAR: '4269',
  HPGN: '4152',
  NAD27: '4267',
  NAS: '4267',
  EUR: '4230',
  ED50: '4230',
  GDA94: '4283',
  AUA: '4202',
  AUG: '4203',
  OGB: '4277',
  TOY: '4301',
});
const SPHEROIDS: Record<string, string> = {
  CLARKE1866: '+ellps=clrk66',
  CLARKE1880: '+ellps=clrk80',
  GRS80: '+ellps=GRS80',
  GRS1980: '+ellps=GRS80',
  WGS84: '+ellps=WGS84',
  WGS72: '+ellps=WGS72',
  INT1909: '+ellps=intl',
  INTERNATIONAL1909: '+ellps=intl',
  AIRY: '+ellps=airy',
  BESSEL: '+ellps=bessel',
  KRASOVSKY: '+ellps=krass',
  KRASSOVSKY: '+ellps=krass',
  AUSTRALIANNATIONAL: '+ellps=aust_SA',
  SPHERE: '+a=6370997 +b=6370997',
};
const UNITS: Record<string, number> = { METERS: 1, DD: 1, FEET: 1200 / 3937 };

/** The FIPS code of each State Plane zone in ArcInfo's own numbering, which counts from 3101 in steps of 25. */
const STATE_PLANE_ZONES: number[] = [
  101, 102, 201, 202, 203, 301, 302, 401, 402, 403, 404, 405, 406, 407, 501, 502, 503, 600, 700, 903, 901, 902, 1001,
  1002, 1101, 1102, 1103, 1201, 1202, 1301, 1302, 1401, 1402, 1501, 1502, 1601, 1602, 1701, 1702, 1801, 1802, 1900,
  2001, 2002, 2101, 2102, 2103, 2201, 2202, 2203, 2301, 2302, 2401, 2402, 2403, 2501, 2502, 2503, 2601, 2602, 2701,
  2702, 2703, 2800, 2900, 3001, 3002, 3003, 3101, 3102, 3103, 3104, 3200, 3301, 3302, 3401, 3402, 3501, 3502, 3601,
  3602, 3701, 3702, 3800, 3901, 3902, 4001, 4002, 4100, 4201, 4202, 4203, 4204, 4205, 4301, 4302, 4303, 4400, 4501,
  4502, 4601, 4602, 4701, 4702, 4801, 4802, 4803, 4901, 4902, 4903, 4904, 5101, 5102, 5103, 5104, 5105, 5201, 0, 5201,
  0, 5001, 5002, 5003, 5004, 5005, 5006, 5007, 5008, 5009, 5010, 2111, 2112, 2113, 0,
];

export function isArcInfo(text: string): boolean {
  return /^Projection[ \t]+\w/i.test(text);
}

/** A line holds a number, or degrees, minutes and seconds. */
function parameterOf(line: string): number {
  const [degrees, minutes = 0, seconds = 0] = line.split(/\s+/).map((part) => Math.abs(Number(part)));
  return (line.startsWith('-') ? -1 : 1) * (degrees + minutes / 60 + seconds / 3600);
}

/**
 * Translates the .prj of ArcInfo Workstation, which has a keyword on each line and then a list of parameters.
 * `geographic` is the EPSG code of its datum's geographic CRS, and `unit` is in metres.
 */
export async function fromArcInfo(text: string, origin: string) {
  const lines = text
    .toUpperCase()
    .split(/[\r\n]+/)
    .map((line) => line.replace(/\/\*.*/, '').trim());
  const word = (key: string) => lines.find((line) => line.split(/\s/)[0] === key)?.split(/\s+/)[1];
  const refuse = (key: string): never => {
    throw new UserError(
      `${origin} has an ArcInfo .prj whose ${key.toLowerCase()} ${quote(word(key) ?? '')} is not supported. Give --crs its EPSG code or a PROJ string.`,
    );
  };
  const projection = word('PROJECTION') ?? '';
  const datum = word('DATUM')?.replace('NONE', '');
  const spheroid = word('SPHEROID');
  const geographic = datum ? (DATUMS.find(([name]) => datum.startsWith(name))?.[1] ?? refuse('DATUM')) : undefined;
  // Units may also be given as a number of them to the metre.
  const unit = UNITS[word('UNITS') ?? 'METERS'] ?? (1 / Number(word('UNITS')) || refuse('UNITS'));
  const [xShift, yShift] = [Number(word('XSHIFT') ?? 0), Number(word('YSHIFT') ?? 0)];

  if (projection === 'STATEPLANE' || projection === 'GREATBRITAIN_GRID') {
    if (xShift || yShift) refuse(xShift ? 'XSHIFT' : 'YSHIFT');
    const fips = word('FIPSZONE') ?? STATE_PLANE_ZONES[(Number(word('ZONE')) - 3101) / 25] ?? '';
    const isOld = geographic ? geographic === '4267' : !spheroid?.startsWith('GRS');
    const zone = `^NAD_${isOld ? 1927 : 1983}_StatePlane_.*_FIPS_${String(Number(fips)).padStart(4, '0')}$`;
    const name = new RegExp(projection === 'STATEPLANE' ? zone : '^British_National_Grid$');
    const system = (await esriProjectedSystems()).find((candidate) => name.test(candidate.name));
    return { definition: system?.wkt ?? refuse(word('FIPSZONE') ? 'FIPSZONE' : 'ZONE'), unit };
  }

  const [method, ...names] = (PROJECTIONS[projection] ?? refuse('PROJECTION')).split(' ');
  const values = lines
    .slice(lines.findIndex((line) => line.startsWith('PARAMETERS')) + 1)
    .filter((line) => /^[-+.\d]/.test(line))
    .map(parameterOf);
  if (method === 'eqdc' && values[0] === 1) values.splice(1, 0, values[1]);
  if (method === 'laea' && Math.abs(values[0]) <= 360 && values.length < names.length) values.unshift(0);
  if (values.length < names.length || values.some(Number.isNaN)) refuse('PROJECTION');
  const given: Record<string, number> = Object.fromEntries(names.map((name, i) => [name, values[i]]));
  if (method === 'stere') given.lat_0 = given.lat_ts < 0 ? -90 : 90;
  if (method === 'utm') {
    const zone = Number(word('ZONE') ?? Math.floor(values[0] / 6) + 31) || refuse('ZONE');
    const isSouth = word('ZONE') ? zone < 0 : values[1] < 0;
    Object.assign(given, { lon_0: 6 * Math.abs(zone) - 183, k: 0.9996, x_0: 5e5, y_0: isSouth && !yShift ? 1e7 : 0 });
  }
  const { R, _, x_0 = 0, y_0 = 0, ...rest } = given;
  const terms = Object.entries({ ...rest, x_0: x_0 + xShift * unit, y_0: y_0 + yShift * unit });
  const ofDatum = geographic && (await epsgSystem(geographic))?.proj4?.match(/\+(datum|ellps)=\S+/)?.[0];
  const ellipsoid = ofDatum ?? SPHEROIDS[spheroid ?? 'WGS84'] ?? refuse('SPHEROID');
  const definition = [
    `+proj=${method === 'utm' ? 'tmerc' : method}`,
    ...terms.map(([name, value]) => `+${name}=${value}`),
    R ? `+a=${R} +b=${R}` : ellipsoid,
  ].join(' ');
  return { definition, geographic: R ? undefined : geographic, unit };
}
