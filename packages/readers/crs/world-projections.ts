/*
 * The inverses of the projections for world maps that proj4 lacks, on the unit sphere. The formulas are those of "An
 * Album of Map Projections" (Snyder and Voxland) and of the papers that introduced the Natural Earth, Patterson and
 * Compact Miller projections.
 */
import type { Parameters } from './corrections.ts';

const { abs, acos, asin, atan, atan2, cos, hypot, PI, sign, sin, sqrt } = Math;

/** Gives longitude and latitude in radians. `parallel` is the standard parallel, if one is stated. */
type Inverse = (x: number, y: number, parallel: number | undefined) => [lon: number, lat: number];

/** Rounding puts a vertex on the edge of the map slightly outside it. One that is far outside becomes NaN. */
const clamped = (value: number) => (abs(value) <= 1 ? value : abs(value) < 1 + 1e-6 ? sign(value) : Number.NaN);
const arcsin = (value: number) => asin(clamped(value));
/** The sum of `terms[i] * value ** (2 * i)`. */
const evenSeries = (value: number, terms: number[]) => terms.reduceRight((sum, term) => sum * value * value + term);

/** A projection whose y is an odd polynomial of latitude, and whose x is longitude times an even one. */
function polynomial(heights: number[], widths = [1]): Inverse {
  const slopes = heights.map((term, i) => term * (2 * i + 1));
  const top = (PI / 2) * evenSeries(PI / 2, heights);
  return (x, y) => {
    let lat = (PI / 2) * clamped(y / top);
    for (let i = 0, step = 1; i < 50 && abs(step) > 1e-13; i++, lat -= step) {
      step = (lat * evenSeries(lat, heights) - y) / evenSeries(lat, slopes);
    }
    return [x / evenSeries(lat, widths), lat];
  };
}

/** A relative of Mollweide's projection, in which `2θ + sin 2θ` is `area` times the sine of the latitude. */
function elliptical(width: number, height: number, latitude: (area: number) => number): Inverse {
  return (x, y) => {
    const theta = arcsin(y / height);
    return [x / (width * cos(theta)), latitude(2 * theta + sin(2 * theta))];
  };
}

function aitoff(lon: number, lat: number): [number, number] {
  const distance = acos(cos(lat) * cos(lon / 2));
  const stretch = distance < 1e-8 ? 1 : distance / sin(distance);
  return [2 * cos(lat) * sin(lon / 2) * stretch, sin(lat) * stretch];
}

/** The Winkel Tripel has no closed inverse, so Newton's method finds it. */
const winkelTripel: Inverse = (x, y, parallel) => {
  const width = parallel === undefined ? 2 / PI : cos(parallel);
  const miss = (lon: number, lat: number) => {
    const [ax, ay] = aitoff(lon, lat);
    return [(ax + lon * width) / 2 - x, (ay + lat) / 2 - y];
  };
  const h = 1e-6;
  for (let i = 0, lon = x, lat = y; i < 50; i++) {
    const [[dx, dy], [xLon, yLon], [xLat, yLat]] = [miss(lon, lat), miss(lon + h, lat), miss(lon, lat + h)];
    if (hypot(dx, dy) < 1e-11) return [lon, lat];
    const determinant = ((xLon - dx) * (yLat - dy) - (xLat - dx) * (yLon - dy)) / h;
    lon -= (dx * (yLat - dy) - dy * (xLat - dx)) / determinant;
    lat -= (dy * (xLon - dx) - dx * (yLon - dy)) / determinant;
  }
  return [Number.NaN, Number.NaN];
};

/** The inverse of an azimuthal projection in its equatorial aspect, given the angular distance from the centre. */
function azimuthal(x: number, y: number, distance: number): [number, number] {
  const radius = hypot(x, y) || 1;
  return [atan2(x * sin(distance), radius * cos(distance)), arcsin((y * sin(distance)) / radius)];
}

const hammer: Inverse = (x, y) => {
  const [lon, lat] = azimuthal(x / 2, y, 2 * arcsin(hypot(x / 2, y) / 2));
  return [2 * lon, lat];
};

const mollweide = elliptical(sqrt(8) / PI, Math.SQRT2, (area) => arcsin(area / PI));

/** Goode's interrupted map is sinusoidal up to 40°44′11.8″, and Mollweide beyond. Each lobe has its own meridian. */
const goode: Inverse = (x, y) => {
  const degrees = (x * 180) / PI;
  const southern = degrees < -100 ? -160 : degrees < -20 ? -60 : degrees < 80 ? 20 : 140;
  const meridian = ((y >= 0 ? (degrees < -40 ? -100 : 30) : southern) * PI) / 180;
  if (abs(y) <= 0.7109879899933945) return [meridian + (x - meridian) / cos(y), y];
  const [lon, lat] = mollweide(x - meridian, y + sign(y) * 0.05280352736854078, undefined);
  return [meridian + lon, lat];
};

/** Each has its name in PROJ first, and then its names in WKT. */
const INVERSES: [string[], Inverse][] = [
  [['eck1', 'Eckert_I'], (x, y) => [x / (sqrt(8 / 3 / PI) - abs(y) / PI), y / sqrt(8 / 3 / PI)]],
  [
    ['eck2', 'Eckert_II'],
    (x, y) => {
      const root = 2 - abs(y) / sqrt((2 * PI) / 3);
      return [(x * sqrt(6 * PI)) / (2 * root), sign(y) * arcsin((4 - root * root) / 3)];
    },
  ],
  [
    ['eck3', 'Eckert_III'],
    (x, y) => {
      const k = 2 / sqrt(PI * (4 + PI));
      return [x / (k * (1 + cos(arcsin(y / (k * PI))))), y / (2 * k)];
    },
  ],
  [
    ['eck4', 'Eckert_IV'],
    (x, y) => {
      const k = 2 / sqrt(PI * (4 + PI));
      const theta = arcsin(y / (k * PI));
      return [x / (k * (1 + cos(theta))), arcsin((theta + sin(theta) * (cos(theta) + 2)) / (2 + PI / 2))];
    },
  ],
  [['eck5', 'Eckert_V'], (x, y) => [(x * sqrt(2 + PI)) / (1 + cos((y * sqrt(2 + PI)) / 2)), (y * sqrt(2 + PI)) / 2]],
  [['gall', 'Gall_Stereographic'], (x, y) => [x * Math.SQRT2, 2 * atan(y / (1 + Math.SQRT1_2))]],
  [
    ['times', 'Times'],
    (x, y) => {
      const lat = 2 * atan(y / 1.70711);
      return [x / (0.74482 - 0.34588 * sin((PI / 4) * (y / 1.70711)) ** 2), lat];
    },
  ],
  [['wink1', 'Winkel_I'], (x, y, parallel = 0) => [(2 * x) / (cos(parallel) + cos(y)), y]],
  [['wintri', 'Winkel_Tripel'], winkelTripel],
  [
    ['aitoff', 'Aitoff'],
    (x, y) => {
      const [lon, lat] = azimuthal(x / 2, y, hypot(x / 2, y));
      return [2 * lon, lat];
    },
  ],
  [['hammer', 'Hammer_Aitoff'], hammer],
  [['igh', 'Interrupted_Goode_Homolosine', 'Goode_Homolosine_Land'], goode],
  [
    ['crast', 'Craster_Parabolic'],
    (x, y) => {
      const lat = 3 * arcsin(y / sqrt(3 * PI));
      return [x / (sqrt(3 / PI) * (2 * cos((2 * lat) / 3) - 1)), lat];
    },
  ],
  [['qua_aut', 'Quartic_Authalic'], (x, y) => [(x * cos(arcsin(y / 2))) / cos(2 * arcsin(y / 2)), 2 * arcsin(y / 2)]],
  [['kav7', 'Kavrayskiy_VII'], (x, y) => [x / (1.5 * sqrt(1 / 3 - (y / PI) ** 2)), y]],
  [
    ['wag4', 'Wagner_IV'],
    elliptical(0.8630951398862576, 1.5654814159993373, (area) => arcsin(area / ((2 * PI) / 3 + sqrt(3) / 2))),
  ],
  [['wag5', 'Wagner_V'], elliptical(0.90977, 1.65014, (area) => arcsin(area / 3.00896))],
  [
    ['natearth', 'Natural_Earth'],
    polynomial(
      [1.007226, 0.015085, 0, -0.044475, 0.028874, -0.005916],
      [0.8707, -0.131979, -0.013791, 0, 0, 0.003971, -0.001529],
    ),
  ],
  [
    ['natearth2', 'Natural_Earth_II'],
    polynomial(
      [1.01183, 0, 0, 0, -0.02625, 0.01926, -0.00396],
      [0.84719, -0.13063, 0, 0, 0, 0, -0.04515, 0.05494, -0.02326, 0.00331],
    ),
  ],
  [['patterson', 'Patterson'], polynomial([1.0148, 0, 0.23185, -0.14499, 0.02406])],
  [['comill', 'Compact_Miller'], polynomial([0.9902, 0.1604, -0.03054])],
];

type Point = { x: number; y: number };
type Instance = Parameters & { a: number; x0: number; y0: number; long0: number };

/** These are in the form that `proj4.Proj.projections.add` takes. They have no `forward`, as input only needs inverses. */
export const WORLD_PROJECTIONS = INVERSES.map(([names, inverse]) => ({
  names,
  inverse(this: Instance, { x, y }: Point): Point | null {
    const [lon, lat] = inverse((x - this.x0) / this.a, (y - this.y0) / this.a, this.lat_ts ?? (this.lat1 || undefined));
    return abs(lon) < PI + 1e-4 ? { x: lon + this.long0, y: lat } : null;
  },
}));
