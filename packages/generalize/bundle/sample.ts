/** The bundles follow at most this many distinct links. */
const SAMPLE_LINKS = 16_384;

export interface SampledLink {
  hash: number;
  /** Longitude and latitude of the origin, then of the destination. */
  ends: number[];
  /** The number of rows with these ends. */
  count: number;
}

const doubles = new Float64Array(4);
const words = new Uint32Array(doubles.buffer);

/** A whole number below 2^53. */
export function hashOf(ends: Float64Array): number {
  doubles.set(ends);
  let high = 0x9e3779b9;
  let low = 0x85ebca6b;
  for (const word of words) {
    high = Math.imul(high ^ word, 0xcc9e2d51);
    high ^= high >>> 15;
    low = Math.imul(low ^ word ^ high, 0x1b873593);
    low ^= low >>> 13;
  }
  return (Math.imul(high ^ low, 0xc2b2ae35) >>> 0) * 2 ** 21 + (low >>> 11);
}

/** The distinct links of least hash. Samples of the parts of a table join into exactly the sample of the whole. */
export class LinkSample {
  private readonly byHash = new Map<number, SampledLink>();
  private maxHash = Infinity;

  add(ends: Float64Array): void {
    const hash = hashOf(ends);
    if (hash <= this.maxHash) this.join({ hash, ends: [...ends], count: 1 });
  }

  join(link: SampledLink): void {
    const known = this.byHash.get(link.hash);
    if (known) known.count += link.count;
    else if (link.hash <= this.maxHash) this.byHash.set(link.hash, link);
    if (this.byHash.size >= 2 * SAMPLE_LINKS) this.trim();
  }

  /** The number of distinct links that were added. It is exact until the sample is full, and then within about 1%. */
  distinct(): number {
    const { length } = this.trim();
    return length < SAMPLE_LINKS ? length : Math.round((length * 2 ** 53) / this.maxHash);
  }

  /** Drops the links past the size of the sample, and returns the rest in order of hash. */
  trim(): SampledLink[] {
    const links = [...this.byHash.values()].sort((a, b) => a.hash - b.hash);
    for (const { hash } of links.splice(SAMPLE_LINKS)) this.byHash.delete(hash);
    if (links.length === SAMPLE_LINKS) this.maxHash = links[SAMPLE_LINKS - 1].hash;
    return links;
  }
}
