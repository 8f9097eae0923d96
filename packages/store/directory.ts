import { createHash, randomUUID } from 'node:crypto';
import {
  type BigIntStats,
  closeSync,
  existsSync,
  fstatSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  statSync,
  unlinkSync,
} from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { UserError } from '../core/validation/errors.ts';
import { type Body, partsOf, sizeOf } from './body.ts';
import { checkKey, checkPrefix, checkRange, conflict, missing, shortRead } from './checks.ts';
import { hasCode, readExactly, syncFolder, unlessAbsent, writeNewFile } from './files.ts';
import { removeIfEmpty, withLock } from './lock.ts';
import {
  type ByteRange,
  type Condition,
  type ListedObject,
  type Store,
  type StoredObject,
  StoreError,
} from './store.ts';

/** This folder holds unfinished writes and locks. No reader looks in it, so it is harmless if copied to a bucket. */
const STAGING = '.staging';
/** A job's working files are useless after a power cut, so writes under this prefix skip fsync. */
const SCRATCH = 'jobs/';
/** Small files can be rewritten within one tick of the file system's clock, so their etag comes from their bytes. */
const MAX_HASHED = 2 ** 20;
/** A larger read checks the file's size first, so that a damaged length cannot allocate a huge buffer. */
const MAX_UNCHECKED_READ = 2 ** 24;

const ADVICE: Record<string, string> = {
  ENOSPC: 'the disk is full. Free some space, or run "pixelquad gc"',
  EDQUOT: 'the disk quota is used up. Free some space, or run "pixelquad gc"',
  EACCES: 'permission is denied. Choose another folder with --store',
  EROFS: 'the file system is read-only. Choose another folder with --store',
  ENOTDIR: 'a file stands where a folder is needed. Give --store a folder',
  EEXIST: 'a file stands where a folder is needed. Give --store a folder',
};

const stamp = (stats: BigIntStats): string => `${stats.ino}-${stats.size}-${stats.mtimeNs}`;

function digest(parts: readonly (Uint8Array | string)[]): string {
  const hash = createHash('sha1');
  for (const part of parts) hash.update(part);
  return hash.digest('hex');
}

/** Reads are synchronous: from the page cache they take less time than a trip to the thread pool. */
export class DirectoryStore implements Store {
  readonly location: string;
  readonly #staging: string;

  constructor(root: string) {
    this.location = resolve(root);
    this.#staging = join(this.location, STAGING);
  }

  async get(key: string): Promise<StoredObject | undefined> {
    return this.#get(key);
  }

  async read(key: string, range: ByteRange): Promise<Uint8Array> {
    const path = this.#path(key);
    checkRange(key, range);
    if (range.length === 0) return Buffer.alloc(0);
    const bytes = withFile(path, (file) => {
      const fits = range.length <= MAX_UNCHECKED_READ || range.offset + range.length <= fstatSync(file).size;
      const found = fits && readExactly(file, range.offset, range.length);
      if (!found) throw shortRead(key, range);
      return found;
    });
    if (!bytes) throw missing(key);
    return bytes;
  }

  async put(key: string, body: Body, condition?: Condition): Promise<string> {
    const path = this.#path(key);
    const parts = partsOf(body);
    const durable = !key.startsWith(SCRATCH);
    try {
      let etag: string | undefined;
      while (etag === undefined) etag = await this.#tryPut(key, parts, durable, condition);
      // All parent folders are synced, since another writer may have made one and not yet synced it.
      if (durable) await Promise.all([...this.#foldersAbove(path), this.location].map(syncFolder));
      return etag;
    } catch (error) {
      const advice = ADVICE[(error as NodeJS.ErrnoException).code ?? ''];
      throw advice ? new StoreError(`Cannot write ${key} in ${this.location}: ${advice}.`, { cause: error }) : error;
    }
  }

  async *list(prefix: string): AsyncIterable<ListedObject> {
    checkPrefix(prefix);
    yield* this.#walk(prefix.slice(0, prefix.lastIndexOf('/') + 1), prefix);
  }

  async delete(keys: readonly string[]): Promise<void> {
    const paths = keys.map((key) => this.#path(key));
    for (const path of paths) unlessAbsent(() => unlinkSync(path));
    for (const path of new Map(paths.map((path) => [dirname(path), path])).values()) {
      this.#foldersAbove(path).every(removeIfEmpty);
    }
  }

  async sweep(before: Date): Promise<void> {
    for (const name of unlessAbsent(() => readdirSync(this.#staging)) ?? []) {
      const path = join(this.#staging, name);
      const modified = unlessAbsent(() => statSync(path).mtime);
      // Locks are skipped: the next writer breaks a stale one safely.
      if (modified && modified < before && !name.endsWith('.lock')) rmSync(path, { recursive: true, force: true });
    }
  }

  #path(key: string): string {
    checkKey(key);
    if (key.startsWith(STAGING))
      throw new UserError(`Keys that start with ${STAGING} are the store's own. Use another.`);
    return `${this.location}/${key}`;
  }

  /** Lists the parent folders below the root, innermost first. */
  #foldersAbove(path: string): string[] {
    const folders = [];
    for (let at = dirname(path); at.length > this.location.length; at = dirname(at)) folders.push(at);
    return folders;
  }

  #get(key: string): StoredObject | undefined {
    return withFile(this.#path(key), (file) => {
      const stats = fstatSync(file, { bigint: true });
      if (!stats.isFile()) return undefined;
      const bytes = readExactly(file, 0, Number(stats.size));
      if (!bytes) throw shortRead(key, { offset: 0, length: Number(stats.size) });
      return { bytes, etag: bytes.length <= MAX_HASHED ? digest([bytes]) : stamp(stats) };
    });
  }

  /** Returns the etag, or undefined when another writer broke this writer's lock. */
  async #tryPut(key: string, parts: readonly Uint8Array[], durable: boolean, condition?: Condition) {
    const staged = join(this.#staging, randomUUID());
    mkdirSync(this.#staging, { recursive: true });
    try {
      await writeNewFile(staged, parts, durable);
      const etag = sizeOf(parts) <= MAX_HASHED ? digest(parts) : stamp(statSync(staged, { bigint: true }));
      const commit = (from: string) => (move(from, this.#path(key)) ? etag : undefined);
      if (!condition) return commit(staged);
      // A hard link is refused if its name is taken, and costs far less than a lock.
      if (!durable && 'ifAbsent' in condition && linkIfAbsent(staged, key, this.#path(key))) return etag;
      return await withLock(join(this.#staging, `${digest([key])}.lock`), staged, (locked) => {
        if (this.#get(key)?.etag !== ('ifMatch' in condition ? condition.ifMatch : undefined)) throw conflict(key);
        return commit(locked);
      });
    } finally {
      rmSync(staged, { force: true });
    }
  }

  *#walk(folder: string, prefix: string): Generator<ListedObject> {
    const entries = unlessAbsent(() => readdirSync(join(this.location, folder), { withFileTypes: true })) ?? [];
    const keys = entries.map((entry) => `${folder}${entry.name}${entry.isDirectory() ? '/' : ''}`);
    for (const key of keys.filter((key) => key.startsWith(prefix) && !key.startsWith(STAGING)).sort()) {
      if (key.endsWith('/')) yield* this.#walk(key, prefix);
      else {
        const stats = unlessAbsent(() => statSync(join(this.location, key), { bigint: true }));
        if (stats?.isFile()) yield { key, size: Number(stats.size), etag: stamp(stats), modified: stats.mtime };
      }
    }
  }
}

function withFile<T>(path: string, use: (descriptor: number) => T): T | undefined {
  return unlessAbsent(() => {
    const descriptor = openSync(path, 'r');
    try {
      return use(descriptor);
    } finally {
      closeSync(descriptor);
    }
  });
}

/** Returns false where the file system has no hard links, or the link fails for a reason that a rename will report. */
function linkIfAbsent(from: string, key: string, to: string): boolean {
  try {
    mkdirSync(dirname(to), { recursive: true });
    linkSync(from, to);
    return true;
  } catch (error) {
    if (hasCode(error, 'EEXIST') && statSync(to, { throwIfNoEntry: false })?.isFile()) throw conflict(key);
    return false;
  }
}

/** Returns false when `from` is gone. It retries because a concurrent delete may remove the target's empty folder. */
function move(from: string, to: string): boolean {
  for (let attempt = 0; ; attempt++) {
    try {
      if (attempt > 0) mkdirSync(dirname(to), { recursive: true });
      renameSync(from, to);
      return true;
    } catch (error) {
      if (!hasCode(error, 'ENOENT') || attempt === 100) throw error;
      if (!existsSync(from)) return false;
    }
  }
}
