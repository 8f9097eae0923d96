import { LRUCache } from 'lru-cache';

/** What a request cost at the store. */
export interface Meter {
  reads: number;
  bytes: number;
}

export interface Loaded<T> {
  value: T;
  /** What it takes in memory. */
  bytes: number;
  /** How long it may be kept. Without this it never goes stale; at 0 it is shared only while in flight. */
  ttlMs?: number;
}

/** Keeps what was read, within a number of bytes, and lets callers that want the same thing share one read. */
export class ReadCache {
  private readonly kept: LRUCache<string, object>;
  private readonly inFlight = new Map<string, Promise<object>>();

  constructor(maxBytes: number) {
    this.kept = new LRUCache({ maxSize: Math.max(1, maxBytes), ttlResolution: 0 });
  }

  /** A load that fails is not kept. */
  get<T extends object>(key: string, load: () => Promise<Loaded<T>>): Promise<T> {
    const kept = this.kept.get(key);
    if (kept) return Promise.resolve(kept as T);
    const shared = this.inFlight.get(key);
    if (shared) return shared as Promise<T>;
    const loading: Promise<T> = load().then(
      ({ value, bytes, ttlMs }) => {
        const isWanted = this.settle(key, loading) && ttlMs !== 0;
        if (isWanted) this.kept.set(key, value, { size: bytes + 2 * key.length + 128, ttl: ttlMs });
        return value;
      },
      (error: unknown) => {
        this.settle(key, loading);
        throw error;
      },
    );
    this.inFlight.set(key, loading);
    return loading;
  }

  /** Later callers load it afresh, even if a load is under way. */
  forget(key: string): void {
    this.kept.delete(key);
    this.inFlight.delete(key);
  }

  private settle(key: string, loading: Promise<object>): boolean {
    return this.inFlight.get(key) === loading && this.inFlight.delete(key);
  }
}
