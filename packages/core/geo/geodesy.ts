import geodesic from 'geographiclib-geodesic';

const { Geodesic } = geodesic;
const RADIANS = Math.PI / 180;
const A = 6378137;
const E2 = (2 - 1 / 298.257223563) / 298.257223563;
/** Edges of up to this many degrees use a series, which is 50 times faster than the full solution and agrees to 1e-5. */
const MAX_SHORT_EDGE = 0.5;

/** `**` calls the general power function, which is far slower. */
const square = (value: number): number => value * value;

/** Proportional to the area between the equator and the latitude of this sine. */
function zone(sin: number): number {
  const t = E2 * sin * sin;
  return sin * (1 + t * (2 / 3 + t * (3 / 5 + t * (4 / 7 + t * (5 / 9)))));
}

const POLE_ZONE = zone(1);
const AUTHALIC_RADIUS_SQUARED = A * A * (1 - E2) * POLE_ZONE;

/** Measures the edges of a path on the WGS 84 ellipsoid, one vertex after another. */
export class GeodesicWalk {
  /** Metres, and square metres between the equator and the last edge, signed by its direction. */
  length = 0;
  area = 0;
  private lon = 0;
  private lat = 0;
  private sin = 0;
  private cos = 1;
  /** The tangent of half the authalic latitude. */
  private tan = 0;

  moveTo(lon: number, lat: number): void {
    this.lon = lon;
    this.lat = lat;
    this.sin = Math.sin(lat * RADIANS);
    this.cos = Math.sqrt(1 - this.sin * this.sin);
    const authalic = zone(this.sin) / POLE_ZONE;
    this.tan = authalic / (1 + Math.sqrt(1 - authalic * authalic));
  }

  lineTo(toLon: number, toLat: number): void {
    const { lon, lat, sin, cos, tan } = this;
    this.moveTo(toLon, toLat);
    if (Math.abs(toLon - lon) > MAX_SHORT_EDGE || Math.abs(toLat - lat) > MAX_SHORT_EDGE) {
      this.measureLong(lon, lat);
      return;
    }
    const east = (toLon - lon) * RADIANS;
    const north = (toLat - lat) * RADIANS;
    const sines = square(sin + this.sin);
    const midSinSquared = sines / (sines + square(cos + this.cos));
    const w = 1 - E2 * midSinSquared;
    this.length = A * Math.sqrt((east * east * (1 - midSinSquared) + square((north * (1 - E2)) / w)) / w);
    const excess = ((east / 2) * (1 + (east * east) / 12) * (tan + this.tan)) / (1 + tan * this.tan);
    this.area = 2 * excess * (1 - (excess * excess) / 3) * AUTHALIC_RADIUS_SQUARED;
  }

  /** An edge of half the globe or more is drawn the long way, so it is measured that way: in steps of a degree. */
  private measureLong(lon: number, lat: number): void {
    const east = this.lon - lon;
    const north = this.lat - lat;
    const steps = Math.abs(east) < 180 ? 1 : Math.ceil(Math.abs(east));
    this.length = 0;
    this.area = 0;
    for (let step = 0; step < steps; step++) {
      const last = step === steps - 1;
      const edge = Geodesic.WGS84.Inverse(
        lat + (north * step) / steps,
        lon + (east * step) / steps,
        last ? this.lat : lat + (north * (step + 1)) / steps,
        last ? this.lon : lon + (east * (step + 1)) / steps,
        Geodesic.DISTANCE | Geodesic.AREA,
      );
      this.length += edge.s12 ?? 0;
      this.area += edge.S12 ?? 0;
    }
  }
}
