import { UserError } from '../core/validation/errors.ts';
import { joined } from './body.ts';
import { checkKey, checkPrefix, checkRange, missing, shortRead } from './checks.ts';
import { type Attempt, isNamed, type RetryPolicy, statusOf, withRetries } from './s3-retry.ts';
import type { ByteRange, ListedObject, StoredObject } from './store.ts';

export interface S3Options extends Partial<RetryPolicy> {
  /** Overrides AWS_ENDPOINT_URL. */
  endpoint?: string;
  /** Whether to test, before the first write, that a server other than Amazon's enforces conditional writes. */
  checksConditions?: boolean;
}

export interface Download {
  body: AsyncIterable<Uint8Array>;
  etag: string;
}

export interface Page {
  /** The keys include the store's prefix in the bucket. */
  objects: ListedObject[];
  next?: string;
}

/** The reading half of a store in S3, whichever client makes the requests. */
export abstract class S3Reading {
  readonly location: string;
  protected readonly bucket: string;
  /** The store's prefix in the bucket. It is empty or ends in a slash. */
  protected readonly root: string;
  /** The URL of an S3-compatible server. Requests to it name the bucket in the path. */
  protected readonly endpoint: string | undefined;
  protected readonly retryPolicy: RetryPolicy;

  constructor(location: string, options: S3Options = {}) {
    const [, bucket, path] = /^s3:\/\/(\w[\w.-]*)(?:\/(.*?))?\/*$/.exec(location) ?? [];
    if (!bucket) throw new UserError(`${JSON.stringify(location)} names no bucket. Write s3://bucket/prefix.`);
    this.bucket = bucket;
    this.root = path ? `${path}/` : '';
    checkPrefix(this.root);
    this.location = `s3://${bucket}${path ? `/${path}` : ''}`;
    const { env } = process;
    this.endpoint = options.endpoint || env.AWS_ENDPOINT_URL_S3 || env.AWS_ENDPOINT_URL || undefined;
    this.retryPolicy = {
      attempts: options.attempts ?? (Number(env.AWS_MAX_ATTEMPTS) || 8),
      timeoutMs: options.timeoutMs ?? (Number(env.PIXELQUAD_S3_TIMEOUT_MS) || 5000),
    };
  }

  /** These two methods try once, and throw as the SDK does: S3's code is the error's name, and the status is in `$metadata`. */
  protected abstract requestObject(fullKey: string, range: string | undefined, attempt: Attempt): Promise<Download>;
  protected abstract requestPage(fullPrefix: string, token: string | undefined, attempt: Attempt): Promise<Page>;

  get(key: string): Promise<StoredObject | undefined> {
    return this.#download(key);
  }

  async read(key: string, range: ByteRange): Promise<Uint8Array> {
    checkKey(key);
    checkRange(key, range);
    if (range.length === 0) return Buffer.alloc(0);
    const object = await this.#download(key, `bytes=${range.offset}-${range.offset + range.length - 1}`).catch(
      (error) => Promise.reject(statusOf(error) === 416 ? shortRead(key, range) : error),
    );
    if (!object) throw missing(key);
    if (object.bytes.length !== range.length) throw shortRead(key, range);
    return object.bytes;
  }

  async *list(prefix: string): AsyncIterable<ListedObject> {
    checkPrefix(prefix);
    if (!this.endpoint) return yield* this.#listAsServed(prefix);
    // SeaweedFS, for one, lists a folder's contents before the keys beside it, such as "a/z" before "a.json".
    const objects = [];
    for await (const object of this.#listAsServed(prefix)) objects.push(object);
    yield* objects.sort((a, b) => Buffer.compare(Buffer.from(a.key), Buffer.from(b.key)));
  }

  async *#listAsServed(prefix: string): AsyncIterable<ListedObject> {
    let token: string | undefined;
    do {
      const page = await this.retry(prefix, (attempt) => this.requestPage(this.root + prefix, token, attempt));
      for (const object of page.objects) {
        // The S3 console makes a folder by writing an empty object whose key ends in a slash.
        if (!object.key.endsWith('/')) yield { ...object, key: object.key.slice(this.root.length) };
      }
      token = page.next;
    } while (token);
  }

  /** Large uploads pass a `timeoutFactor` above 1. */
  protected retry<T>(key: string, run: (attempt: Attempt) => Promise<T>, timeoutFactor = 1): Promise<T> {
    const { attempts, timeoutMs } = this.retryPolicy;
    return withRetries(`${this.location}/${key}`, { attempts, timeoutMs: timeoutMs * timeoutFactor }, run);
  }

  async #download(key: string, range?: string): Promise<StoredObject | undefined> {
    checkKey(key);
    try {
      return await this.retry(key, async (attempt) => {
        const { body, etag } = await this.requestObject(this.root + key, range, attempt);
        const chunks: Uint8Array[] = [];
        for await (const chunk of body) {
          chunks.push(chunk);
          attempt.progress();
        }
        // A body without Content-Length ends without an error when it is aborted.
        attempt.options.abortSignal.throwIfAborted();
        // SeaweedFS answers for a folder with an empty body and an empty ETag.
        return etag === '""' && chunks.length === 0 ? undefined : { bytes: joined(chunks), etag };
      });
    } catch (error) {
      if (isNamed(error, 'NoSuchKey')) return undefined;
      if (statusOf((error as Error).cause ?? error) === 403 && (await this.#isUnlisted(key))) return undefined;
      throw error;
    }
  }

  /** To a caller who may list only some prefixes, S3 can answer 403 for a key that is merely missing. */
  async #isUnlisted(key: string): Promise<boolean> {
    for await (const first of this.list(key)) return first.key !== key;
    return true;
  }
}
