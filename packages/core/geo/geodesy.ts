import geodesic from 'geographiclib-geodesic';

const { Geodesic } = geodesic;
const RADIANS = Math.PI / 180;
const A = 6378137;
const E2 = (2 - 1 / 298.257223563) / 298.257223563;
/** Edges of up to this many degrees use a series, which is 50 times faster than the full solution and agrees to 1e-5. */
const MAX_SHORT_EDGE = 0.5;

/** A line's edge with a chord of up to this many metres is measured as a circular arc, which agrees to 1e-7. */
const MAX_ARC_CHORD = 1e6;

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

  /** Without `needsArea`, `area` may be left as it was. */
  lineTo(toLon: number, toLat: number, needsArea = true): void {
    const { lon, lat, sin, cos, tan } = this;
    this.moveTo(toLon, toLat);
    if (Math.abs(toLon - lon) > MAX_SHORT_EDGE || Math.abs(toLat - lat) > MAX_SHORT_EDGE) {
      if (needsArea || !this.measureArc(toLon - lon, sin, cos)) this.measureLong(lon, lat);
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

  /** Bends the edge's chord by the ellipsoid's curvature along it. Returns false if the edge is too long for that. */
  private measureArc(east: number, sin: number, cos: number): boolean {
    const from = A / Math.sqrt(1 - E2 * sin * sin);
    const to = A / Math.sqrt(1 - E2 * this.sin * this.sin);
    const [ax, az] = [from * cos, from * sin * (1 - E2)];
    const bx = to * this.cos * Math.cos(east * RADIANS);
    const by = to * this.cos * Math.sin(east * RADIANS);
    const bz = to * this.sin * (1 - E2);
    const across = square(bx - ax) + square(by);
    const chord = Math.sqrt(across + square(bz - az));
    if (Math.abs(east) >= 180 || !(chord > 0 && chord <= MAX_ARC_CHORD)) return false;
    const [outward, up] = [square(ax + bx) + square(by), square(az + bz) / (1 - E2)];
    const normal = A * Math.sqrt((outward + up / (1 - E2)) / (outward + up));
    const curvature = (across + square(bz - az) / (1 - E2)) / (chord * chord * normal);
    this.length = (2 * Math.asin((chord * curvature) / 2)) / curvature;
    return true;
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
