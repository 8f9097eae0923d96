/** A CRS as proj4 parses it. Angles are in radians. The parameters of WKT are also there under their own names. */
export interface Parameters {
  projName: string;
  a?: number;
  b?: number;
  rf?: number;
  sphere?: boolean;
  lat0?: number;
  lat1?: number;
  lat2?: number;
  lat_ts?: number;
  long0?: number;
  k0?: number;
  alpha?: number;
  to_meter?: number;
  rectified_grid_angle?: number;
  [other: string]: unknown;
}

const RADIANS = Math.PI / 180;

/** Names of methods in WKT and PROJJSON that proj4 lacks or takes for another method, and the names that it knows. */
const METHODS: [RegExp, string][] = [
  [/^(behrmann|(lambert )?cylindrical equal area)/, 'cea'],
  [/^(plate carree|equirectangular|equidistant cylindrical(?! ellipsoidal))/, 'eqc'],
  [/^mercator (2sp|variant b)$/, 'merc'],
  [/^(stereographic( north pole)?)$/, 'stere'],
  [/^lambert azimuthal equal area/, 'laea'],
  [/^modified azimuthal equidistant$/, 'aeqd'],
  [/^gnomonic$/, 'gnom'],
  [/^transverse mercator complex$/, 'tmerc'],
  [/^miller cylindrical$/, 'mill'],
  [/^mollweide$/, 'moll'],
  [/^robinson$/, 'robin'],
  [/^van ?der ?grinten( i)?$/, 'vandg'],
  [/^eckert vi$/, 'eck6'],
  [/^rectified skew orthomorphic natural origin$/, 'Hotine_Oblique_Mercator_Azimuth_Natural_Origin'],
  [/^rectified skew orthomorphic center$/, 'Hotine_Oblique_Mercator_Azimuth_Center'],
];

/** The radius of the sphere that PROJ uses in place of the ellipsoid for some projections. The datum keeps its own. */
export function sphereRadius(
  { projName, R_A, f }: Parameters,
  { a, es }: { a: number; es: number },
): number | undefined {
  // R_A asks for the sphere with the same area as the ellipsoid.
  if (R_A) return a * (1 - es * (1 / 6 + es * (17 / 360 + (es * 67) / 3024)));
  return f === '0' || /^(eqc|mill|moll|robin|vandg|eck6)$/.test(projName) ? a : undefined;
}

/** The two old cadastral grids of Austria count southings and then westings. Only their ellipsoid shows it in a .prj. */
const ZACH_1812_RADIUS = 6376045;

/** proj4 takes a standard parallel of 0 for one that is missing. */
const nonZero = (angle: number | undefined) => (angle === 0 ? 1e-12 : angle);

/** Returns the parameters with PROJ's meaning and defaults. Uncorrected, each case gives positions that are far off. */
export function corrected(parsed: Parameters, definition: string): Parameters {
  const method = parsed.projName
    .toLowerCase()
    .replace(/[^a-z\d]+/g, ' ')
    .trim();
  const projName = METHODS.find(([names]) => names.test(method))?.[1] ?? parsed.projName;
  const crs: Parameters = { ...parsed, projName, lat1: nonZero(parsed.lat1), lat2: nonZero(parsed.lat2) };
  if (/^cass/i.test(projName) && crs.a === ZACH_1812_RADIUS) crs.axis = 'swu';
  if (definition.startsWith('+')) {
    if (projName === 'lcc' && crs.lat2 === undefined) crs.lat0 ??= crs.lat1;
    if (projName === 'aea' || projName === 'eqdc') crs.lat2 ??= nonZero(0);
    return crs;
  }
  const wkt1Angle = (name: string) => {
    const degrees = new RegExp(`PARAMETER\\["${name}",\\s*([^\\],]+)\\]`, 'i').exec(definition)?.[1];
    return degrees === undefined ? undefined : Number(degrees) * RADIANS;
  };
  const isPolar = /stereographic (north|south) pole|polar stereographic/.test(method);
  // proj4 takes the first standard parallel for a missing latitude of origin, which is 0.
  if (!isPolar && !/latitude.of.(\w+.)?(origin|cent)|central.parallel/i.test(definition)) crs.lat0 = 0;
  crs.long0 = wkt1Angle('Longitude_Of_Origin') ?? crs.long0;
  crs.rectified_grid_angle = wkt1Angle('XY_Plane_Rotation') ?? crs.rectified_grid_angle;
  if (/^(cea|eqc|merc|Mercator)$/.test(projName) || method === 'stereographic north pole') {
    crs.lat_ts ??= parsed.lat1 ?? (method === 'behrmann' ? 30 * RADIANS : undefined);
  }
  if (method === 'stereographic north pole') crs.lat0 = Math.PI / 2;
  if (method === 'goode homolosine' && parsed.option === 1) crs.projName = 'igh';
  crs.alpha ??= parsed.azimuth_of_initial_line as number | undefined;
  crs.k0 ??= parsed.scale_factor_on_initial_line as number | undefined;
  crs.R_A = projName === 'mill' || projName === 'vandg' || method.endsWith('equal area spherical');
  return crs;
}
