import type { IncomingMessage } from 'node:http';
import { text } from 'node:stream/consumers';
import aws4 from 'aws4';
import { ConnectionPool } from './connection-pool.ts';
import { type Download, type Page, S3Reading } from './s3-reading.ts';
import type { Attempt } from './s3-retry.ts';
import { type Store, StoreError } from './store.ts';

const element = (xml: string, name: string): string | undefined => new RegExp(`<${name}>([^<]*)<`).exec(xml)?.[1];

export const bucketUrl = (bucket: string, region: string): string =>
  `https://${bucket}.s3.${region}.amazonaws.com${region.startsWith('cn-') ? '.cn' : ''}`;

/** Signature Version 4 percent-encodes everything except letters, digits and `-._~`. */
const encode = (part: string): string =>
  encodeURIComponent(part).replace(/[!'()*]/g, (mark) => `%${mark.charCodeAt(0).toString(16).toUpperCase()}`);

/**
 * The tile function's store. The SDK would be half of that function's bundle and of its cold start, and takes more CPU
 * for a GET than a tile does to draw. This takes its region and credentials from the environment alone, as Lambda gives
 * them.
 */
export class ReadOnlyS3Store extends S3Reading implements Store {
  readonly #region = process.env.AWS_REGION ?? 'us-east-1';
  readonly #url = new URL(
    this.endpoint ? `${this.endpoint.replace(/\/$/, '')}/${this.bucket}` : bucketUrl(this.bucket, this.#region),
  );
  readonly #pool = new ConnectionPool(this.#url);

  async put(key: string): Promise<string> {
    throw new StoreError(`Cannot write ${key}: this store only reads.`);
  }

  async delete(): Promise<void> {
    throw new StoreError('Cannot delete: this store only reads.');
  }

  /** A request waits for its turn before its timeout starts, so that waiting does not count as a stall. */
  protected override retry<T>(key: string, run: (attempt: Attempt) => Promise<T>): Promise<T> {
    return this.#pool.inTurn(() => super.retry(key, run));
  }

  protected async requestObject(key: string, range: string | undefined, attempt: Attempt): Promise<Download> {
    const body = await this.#send(`/${key.split('/').map(encode).join('/')}`, range ? { range } : {}, attempt);
    return { body, etag: body.headers.etag ?? '' };
  }

  protected async requestPage(prefix: string, token: string | undefined, attempt: Attempt): Promise<Page> {
    const query = `list-type=2&prefix=${encode(prefix)}${token ? `&continuation-token=${encode(token)}` : ''}`;
    const xml = await text(await this.#send(`/?${query}`, {}, attempt));
    const objects = (xml.match(/<Contents>.*?<\/Contents>/gs) ?? []).map((entry) => ({
      key: unescapeXml(element(entry, 'Key')),
      size: Number(element(entry, 'Size')),
      etag: unescapeXml(element(entry, 'ETag')),
      modified: new Date(element(entry, 'LastModified') ?? 0),
    }));
    return { objects, next: unescapeXml(element(xml, 'NextContinuationToken')) };
  }

  async #send(path: string, headers: Record<string, string>, attempt: Attempt): Promise<IncomingMessage> {
    const { host, pathname } = this.#url;
    const signed = aws4.sign({
      service: 's3',
      region: this.#region,
      host,
      path: pathname.replace(/\/$/, '') + path,
      headers,
    });
    const signal = attempt.options.abortSignal;
    const answer = await this.#pool.get({ path: signed.path, headers: signed.headers, signal });
    const { statusCode: httpStatusCode = 0 } = answer;
    if (httpStatusCode < 300) return answer;
    const xml = await text(answer);
    const name = element(xml, 'Code') ?? 'Error';
    throw Object.assign(new Error(element(xml, 'Message') ?? `status ${httpStatusCode}`), {
      name,
      $metadata: { httpStatusCode },
    });
  }
}

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" };

function unescapeXml(escaped = ''): string {
  return escaped.replace(/&(?:#(x?[\da-f]+)|(\w+));/gi, (_, code, name) =>
    code ? String.fromCodePoint(Number(`0${code}`)) : ENTITIES[name],
  );
}
