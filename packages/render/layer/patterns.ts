import { LRUCache } from 'lru-cache';
import { PNG } from 'pngjs';
import { DamagedIndexError, UserError } from '../../core/validation/errors.ts';
import { quote } from '../../core/validation/query.ts';
import { INDEX } from '../../dataset/layout/keys.ts';
import type { Meter } from '../../dataset/read/read-cache.ts';
import { ConflictError, type Store } from '../../store/store.ts';
import type { Pattern } from '../paint/compose.ts';
import { isHatch } from '../paint/hatches.ts';
import { SIGNATURE } from '../png/chunks.ts';
import { isPatternName } from '../style/parse.ts';

export const MAX_PATTERN_SIDE = 256;
/** This is enough for the largest image at 16 bits a channel with no compression. */
export const MAX_PATTERN_BYTES = 640 << 10;
const PATTERNS = `${INDEX}patterns/`;
const CACHE_BYTES = 4 << 20;
/** A pattern can be removed and added again, so it is read again as often as a dataset's head is. */
const TTL_MS = 2000;

type StoredPattern = Pattern & { etag: string };

const patternKey = (name: string): string => `${PATTERNS}${name}.png`;

function checkName(name: string): void {
  if (isHatch(name)) throw new UserError(`${quote(name)} is a built-in pattern. Choose another name.`);
  if (isPatternName(name)) return;
  throw new UserError(
    `${quote(name)} is not a pattern name. Use 1 to 64 of a-z, 0-9, "_" and "-", starting with a letter or digit.`,
  );
}

/** The size is checked from the header, before anything is inflated. */
function decode(bytes: Uint8Array): PNG {
  const file = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (file.length < 24 || !file.subarray(0, 8).equals(SIGNATURE)) throw new UserError('it is not a PNG file');
  const [width, height] = [file.readUInt32BE(16), file.readUInt32BE(20)];
  if (Math.max(width, height) > MAX_PATTERN_SIDE || Math.min(width, height) === 0) {
    throw new UserError(`it is ${width} by ${height} px, and a side can be 1 to ${MAX_PATTERN_SIDE}`);
  }
  if (file.length > MAX_PATTERN_BYTES) throw new UserError(`it has more than ${MAX_PATTERN_BYTES} bytes`);
  try {
    return PNG.sync.read(file);
  } catch (error) {
    throw new UserError(`it is a damaged PNG file (${(error as Error).message})`);
  }
}

/** The users' PNG patterns in a store. */
export class PatternLibrary {
  private readonly store: Store;
  private readonly meter?: Meter;
  private readonly cache: LRUCache<string, StoredPattern>;
  /** A metered library serves one request, whose ETag and picture must come from the same image. */
  private found?: { name: string; pattern: StoredPattern | undefined };

  constructor(store: Store, ttlMs = TTL_MS, request?: { meter: Meter; shared: PatternLibrary }) {
    this.store = store;
    this.meter = request?.meter;
    this.cache =
      request?.shared.cache ??
      new LRUCache({
        maxSize: CACHE_BYTES,
        ttl: Math.max(1, ttlMs),
        ttlResolution: 0,
        sizeCalculation: ({ colours }) => colours.byteLength + 256,
      });
  }

  /** The same library, adding its reads to a request's meter. */
  metered(meter: Meter): PatternLibrary {
    return new PatternLibrary(this.store, this.cache.ttl, { meter, shared: this });
  }

  /** Changes whenever the image under this name does. It is undefined for a built-in or unknown pattern. */
  async revision(name: string): Promise<string | undefined> {
    return isHatch(name) ? undefined : (await this.find(name))?.etag;
  }

  async find(name: string): Promise<StoredPattern | undefined> {
    if (!this.meter) return this.load(name);
    if (this.found?.name !== name) this.found = { name, pattern: await this.load(name) };
    return this.found.pattern;
  }

  private async load(name: string): Promise<StoredPattern | undefined> {
    const kept = this.cache.get(name);
    if (kept || !isPatternName(name)) return kept;
    const stored = await this.store.get(patternKey(name));
    if (this.meter) {
      this.meter.reads++;
      this.meter.bytes += stored?.bytes.length ?? 0;
    }
    if (!stored) return undefined;
    try {
      const { width, height, data } = decode(stored.bytes);
      const colours = Int32Array.from({ length: width * height }, (_, i) => data[4 * i + 3] && data.readInt32LE(4 * i));
      const pattern = { width, height, colours, etag: stored.etag };
      this.cache.set(name, pattern);
      return pattern;
    } catch (error) {
      throw new DamagedIndexError(`${patternKey(name)} cannot be a pattern: ${(error as Error).message}`);
    }
  }

  async names(): Promise<string[]> {
    const names: string[] = [];
    for await (const { key } of this.store.list(PATTERNS)) {
      const name = key.slice(PATTERNS.length, -'.png'.length);
      if (isPatternName(name) && key === patternKey(name)) names.push(name);
    }
    return names.sort();
  }

  /** A name's image cannot change, because tiles drawn with it stay cached. Adding the same image again is no error. */
  async add(name: string, bytes: Uint8Array): Promise<{ name: string; width: number; height: number }> {
    checkName(name);
    let image: PNG;
    try {
      image = decode(bytes);
    } catch (error) {
      throw new UserError(`The file cannot be a pattern: ${(error as Error).message}. Save it again as a small PNG.`);
    }
    const { width, height } = image;
    // The image is re-encoded, so that the tile function never decodes a user's original file.
    const plain = PNG.sync.write(Object.assign(image, { gamma: 0 }));
    try {
      await this.store.put(patternKey(name), plain, { ifAbsent: true });
    } catch (error) {
      if (!(error instanceof ConflictError)) throw error;
      const stored = await this.store.get(patternKey(name));
      const old = stored && decode(stored.bytes);
      if (old?.width !== width || !old.data.equals(image.data)) {
        throw new UserError(
          `There is another pattern named ${quote(name)}, and its tiles may be cached. Choose a new name.`,
        );
      }
    }
    return { name, width, height };
  }

  async remove(name: string): Promise<void> {
    checkName(name);
    if (!(await this.store.get(patternKey(name)))) {
      throw new UserError(`There is no pattern ${quote(name)}. "pixelquad pattern list" shows those that there are.`);
    }
    await this.store.delete([patternKey(name)]);
    this.cache.delete(name);
  }
}
