import { randomUUID } from 'node:crypto';
import type { Readable } from 'node:stream';
import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  DeleteObjectsCommand,
  GetObjectCommand,
  HeadObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
  S3Client,
  UploadPartCommand,
} from '@aws-sdk/client-s3';
import { type Body, joined, partsOf, piecesOf, sizeOf } from './body.ts';
import { checkKey, conflict } from './checks.ts';
import { checkConditionalWrites } from './conditional-writes.ts';
import { type Download, type Page, type S3Options, S3Reading } from './s3-reading.ts';
import { type Attempt, isNamed, statusOf } from './s3-retry.ts';
import { type Condition, type Store, StoreError } from './store.ts';

const PART_BYTES = 8 * 2 ** 20;
const PARTS_AT_ONCE = 4;
const KEYS_PER_DELETE = 1000;
/** This metadata holds a random id, by which a writer recognizes its own object after a lost answer. */
const WRITER = 'pixelquad-write';

interface Write {
  Bucket: string;
  Key: string;
  Metadata: Record<string, string>;
}

const conditionHeaders = (condition?: Condition) =>
  condition && ('ifMatch' in condition ? { IfMatch: condition.ifMatch } : { IfNoneMatch: '*' });

/** The SDK reports no progress of an upload, so the timeout grows with each MiB. */
const timeoutFactorOf = (uploadBytes: number): number => 1 + uploadBytes / 2 ** 20;

/** S3 answered 409 to the completion of a multipart upload, which cannot then be completed. */
class SpoiledUpload extends Error {}

export class S3Store extends S3Reading implements Store {
  readonly #client: S3Client;
  #isUnchecked: boolean;
  #checking?: Promise<void>;

  constructor(location: string, options: S3Options = {}) {
    super(location, options);
    this.#isUnchecked = options.checksConditions === true && this.endpoint !== undefined;
    // The SDK is bundled, so its notice that later releases will drop Node 20 is nothing a user can act on.
    process.env.AWS_SDK_JS_NODE_VERSION_SUPPORT_WARNING_DISABLED ??= 'true';
    this.#client = new S3Client({
      endpoint: this.endpoint,
      forcePathStyle: this.endpoint !== undefined,
      followRegionRedirects: true,
      maxAttempts: 1,
      // The signature covers a SHA-256 of each body, and every page has a checksum of its own.
      requestChecksumCalculation: 'WHEN_REQUIRED',
      responseChecksumValidation: 'WHEN_REQUIRED',
      // Time spent queueing for a socket would count as a stall.
      requestHandler: { httpAgent: { maxSockets: 1024 }, httpsAgent: { maxSockets: 1024 } },
    });
  }

  async put(key: string, body: Body, condition?: Condition): Promise<string> {
    if (this.#isUnchecked) {
      const unchecked = { put: this.#put.bind(this), delete: this.delete.bind(this) };
      this.#checking ??= checkConditionalWrites(unchecked, `${this.location} at ${this.endpoint}`).finally(() => {
        this.#checking = undefined;
      });
      await this.#checking;
      this.#isUnchecked = false;
    }
    return this.#put(key, body, condition);
  }

  async #put(key: string, body: Body, condition?: Condition): Promise<string> {
    const write = { ...this.#address(key), Metadata: { [WRITER]: randomUUID() } };
    const parts = partsOf(body);
    for (let tries = 1; sizeOf(parts) > PART_BYTES; tries++) {
      try {
        return await this.#putInParts(key, write, parts, condition);
      } catch (error) {
        if (!(error instanceof SpoiledUpload)) throw error;
        if (tries >= this.retryPolicy.attempts) throw conflict(key);
      }
    }
    const Body = parts.length === 1 ? parts[0] : joined(parts);
    return this.#commit(key, write, Body.length, ({ options }) =>
      this.#client.send(new PutObjectCommand({ ...write, ...conditionHeaders(condition), Body }), options),
    );
  }

  async delete(keys: readonly string[]): Promise<void> {
    const objects = keys.map((key) => ({ Key: this.#address(key).Key }));
    for (let start = 0; start < keys.length; start += KEYS_PER_DELETE) {
      const Delete = { Objects: objects.slice(start, start + KEYS_PER_DELETE), Quiet: true };
      await this.retry(keys[start], async ({ options }) => {
        const answer = await this.#client.send(new DeleteObjectsCommand({ Bucket: this.bucket, Delete }), options);
        const [refusal] = answer.Errors ?? [];
        if (!refusal) return;
        const error = new StoreError(`Cannot delete s3://${this.bucket}/${refusal.Key}: ${refusal.Message}`);
        // The error takes S3's code as its name, so that a transient failure is retried.
        throw Object.assign(error, { name: refusal.Code });
      });
    }
  }

  protected async requestObject(Key: string, Range: string | undefined, { options }: Attempt): Promise<Download> {
    const { Body, ETag = '' } = await this.#client.send(
      new GetObjectCommand({ Bucket: this.bucket, Key, Range }),
      options,
    );
    return { body: Body as Readable, etag: ETag };
  }

  protected async requestPage(Prefix: string, token: string | undefined, { options }: Attempt): Promise<Page> {
    const request = { Bucket: this.bucket, Prefix, ContinuationToken: token };
    const { Contents = [], NextContinuationToken } = await this.#client.send(
      new ListObjectsV2Command(request),
      options,
    );
    const objects = Contents.map(({ Key = '', Size = 0, ETag = '', LastModified = new Date() }) => {
      return { key: Key, size: Size, etag: ETag, modified: LastModified };
    });
    return { objects, next: NextContinuationToken };
  }

  #address(key: string): { Bucket: string; Key: string } {
    checkKey(key);
    return { Bucket: this.bucket, Key: this.root + key };
  }

  /** Sends the request that creates the object. If its answer is lost, S3 refuses the retry, so the writer id is checked. */
  async #commit(key: string, write: Write, bytes: number, send: (attempt: Attempt) => Promise<{ ETag?: string }>) {
    let repeated = false;
    const attempt = (attempt: Attempt) => {
      repeated = attempt.number > 0;
      return send(attempt);
    };
    try {
      return (await this.retry(key, attempt, timeoutFactorOf(bytes))).ETag ?? '';
    } catch (error) {
      const lost = statusOf(error) === 412 || isNamed(error, 'NoSuchKey');
      const isSpoiled = error instanceof SpoiledUpload;
      if (!lost && !isSpoiled && !isNamed(error, 'NoSuchUpload')) throw error;
      const etag = repeated ? await this.#etagIfOwn(key, write) : undefined;
      if (etag !== undefined) return etag;
      throw isSpoiled ? error : conflict(key);
    }
  }

  async #etagIfOwn(key: string, { Metadata, ...address }: Write): Promise<string | undefined> {
    const head = await this.retry(key, ({ options }) =>
      this.#client.send(new HeadObjectCommand(address), options),
    ).catch((error) => (statusOf(error) === 404 ? undefined : Promise.reject(error)));
    return head?.Metadata?.[WRITER] === Metadata[WRITER] ? head.ETag : undefined;
  }

  async #putInParts(key: string, write: Write, parts: readonly Uint8Array[], condition?: Condition): Promise<string> {
    const { UploadId } = await this.retry(key, ({ options }) =>
      this.#client.send(new CreateMultipartUploadCommand(write), options),
    );
    const upload = { ...this.#address(key), UploadId };
    const pieces = piecesOf(parts, PART_BYTES);
    const Parts: CompletedPart[] = [];
    let started = 0;
    // The senders share one generator, and the first to fail closes it for all.
    const sendPieces = async () => {
      for (const Body of pieces) {
        const PartNumber = ++started;
        const send = ({ options }: Attempt) =>
          this.#client.send(new UploadPartCommand({ ...upload, PartNumber, Body }), options);
        Parts[PartNumber - 1] = { PartNumber, ETag: (await this.retry(key, send, timeoutFactorOf(Body.length))).ETag };
      }
    };
    try {
      await Promise.all(Array.from({ length: PARTS_AT_ONCE }, sendPieces));
      const request = { ...upload, ...conditionHeaders(condition), MultipartUpload: { Parts } };
      return await this.#commit(key, write, PART_BYTES, ({ options }) =>
        this.#client
          .send(new CompleteMultipartUploadCommand(request), options)
          .catch((error) => Promise.reject(statusOf(error) === 409 ? new SpoiledUpload() : error)),
      );
    } catch (error) {
      // A failure to abort is ignored: the bucket's lifecycle rule deletes the abandoned parts.
      const options = { abortSignal: AbortSignal.timeout(this.retryPolicy.timeoutMs) };
      await this.#client.send(new AbortMultipartUploadCommand(upload), options).catch(() => undefined);
      throw error;
    }
  }
}
