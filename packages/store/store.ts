export interface ByteRange {
  offset: number;
  length: number;
}

export interface StoredObject {
  bytes: Uint8Array;
  /** Changes whenever the object does. Pass it to `ifMatch`. */
  etag: string;
}

export interface ListedObject {
  key: string;
  size: number;
  /** Changes whenever the object does. Only the etag of `get` or `put` serves as a condition. */
  etag: string;
  modified: Date;
}

export type Condition = { ifMatch: string } | { ifAbsent: true };

/**
 * A conditional write lost its race. Read again and retry. Over a network the write may have succeeded with its answer
 * lost, so the caller must check whether the object that it reads already includes its change.
 */
export class ConflictError extends Error {
  override name = 'ConflictError';
}

/** The store cannot be reached or refuses access. The message names the cause and the fix, and needs no stack. */
export class StoreError extends Error {
  override name = 'StoreError';
}

/** Blobs under keys that are paths joined by `/`. A reader sees a write whole or not at all. */
export interface Store {
  /** What `openStore` takes to open this store in another thread; absent for a store in memory. */
  readonly location?: string;
  /** The whole object, or undefined when there is none. */
  get(key: string): Promise<StoredObject | undefined>;
  /** Exactly that range, in one request. A missing object or a short read is an error that names the key. */
  read(key: string, range: ByteRange): Promise<Uint8Array>;
  /** Writes the parts end to end and returns the etag. Throws ConflictError when the condition fails. */
  put(key: string, body: Uint8Array | readonly Uint8Array[], condition?: Condition): Promise<string>;
  /** Objects whose key starts with the prefix, in key order. */
  list(prefix: string): AsyncIterable<ListedObject>;
  /** Keys that do not exist are no error. */
  delete(keys: readonly string[]): Promise<void>;
  /** Deletes the unfinished writes that are older than that time. */
  sweep?(before: Date): Promise<void>;
}
