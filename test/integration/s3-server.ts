import { once } from 'node:events';
import { createServer, type IncomingMessage, request, type ServerResponse } from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';
import { setTimeout as sleep } from 'node:timers/promises';

export interface SeenRequest {
  method: string;
  /** Decoded, without the bucket. Empty for a listing or a batch of deletes. */
  key: string;
  /** As it was sent. */
  url: string;
  query: URLSearchParams;
  headers: IncomingMessage['headers'];
  /** Only while `fault` looks at it, so that the record of requests stays small. */
  body?: Buffer;
  /** Of the answer's body. */
  bytes: number;
}

/** The first three strike before the server hears of the request, the others after it has acted. */
export const FAULTS = ['503', 'reset', 'stall', 'lose-answer', 'cut-body', 'stall-body'] as const;
export type Fault = (typeof FAULTS)[number] | '403' | '409' | '501' | 'ignore-conditions';

export interface S3Server {
  /** Through the proxy, which counts, delays and fails requests. */
  endpoint: string;
  /** The server itself, for S3 and SQS calls that a test makes on its own behalf. */
  direct: string;
  bucket: string;
  /** What a process needs in its environment to use the proxy. */
  env: Record<string, string>;
  requests: SeenRequest[];
  /** Chooses what goes wrong with a request. */
  fault?: (request: SeenRequest) => Fault | undefined | Promise<Fault | undefined>;
  delayMs: number;
  close(): Promise<void>;
}

/** Without these, an SDK client looks for real credentials, and asks the instance metadata service for its region. */
const OFFLINE = {
  AWS_ACCESS_KEY_ID: 'test',
  AWS_SECRET_ACCESS_KEY: 'test',
  AWS_REGION: 'us-east-1',
  AWS_EC2_METADATA_DISABLED: 'true',
};

const urlOf = (address: unknown) => `http://127.0.0.1:${(address as AddressInfo).port}`;

function refuse(response: ServerResponse, status: number, code: string): void {
  response.writeHead(status, { 'content-type': 'application/xml' });
  response.end(`<Error><Code>${code}</Code><Message>${code}</Message></Error>`);
}

/** An S3 and SQS server with one empty bucket, on loopback. It gives this process dummy credentials. */
export async function startS3(bucket = 'maps'): Promise<S3Server> {
  Object.assign(process.env, OFFLINE);
  // The import is dynamic so that Node 20, on which fauxqs does not load, can still load this file.
  const { buildApp } = await import('fauxqs');
  const app = buildApp({ logger: false });
  await app.listen({ port: 0, host: '127.0.0.1' });
  const direct = urlOf(app.server.address());
  await fetch(`${direct}/${bucket}`, { method: 'PUT' });

  async function relay(incoming: IncomingMessage, response: ServerResponse): Promise<unknown> {
    const { method = 'GET', headers } = incoming;
    const url = new URL(direct + incoming.url);
    const key = decodeURIComponent(url.pathname.split('/').slice(2).join('/'));
    const seen = { method, key, url: incoming.url ?? '', query: url.searchParams, headers, bytes: 0 };
    server.requests.push(seen);
    const body = await buffer(incoming);
    const fault = await server.fault?.({ ...seen, body });
    if (server.delayMs > 0) await sleep(server.delayMs);
    if (fault === '503') return refuse(response, 503, 'SlowDown');
    if (fault === '403') return refuse(response, 403, 'AccessDenied');
    if (fault === '409') return refuse(response, 409, 'ConditionalRequestConflict');
    if (fault === '501') return refuse(response, 501, 'NotImplemented');
    if (fault === 'reset') return incoming.socket.resetAndDestroy();
    if (fault === 'stall') return;

    const { expect: _, ...forwarded } = headers;
    if (fault === 'ignore-conditions') for (const name of ['if-match', 'if-none-match']) delete forwarded[name];
    const [answer] = await once(request(url, { method, headers: forwarded }).end(body), 'response');
    const bytes = await buffer(answer);
    seen.bytes = bytes.length;
    if (!fault || fault === 'ignore-conditions')
      return response.writeHead(answer.statusCode, answer.headers).end(bytes);
    if (fault === 'lose-answer' || bytes.length === 0) return response.destroy();
    response.writeHead(answer.statusCode, answer.headers);
    return response.write(bytes.subarray(0, bytes.length >> 1), () => fault === 'cut-body' && response.destroy());
  }

  const proxy = createServer((incoming, response) => relay(incoming, response).catch(() => response.destroy()));
  await once(proxy.listen(0, '127.0.0.1'), 'listening');
  const endpoint = urlOf(proxy.address());
  const server: S3Server = {
    endpoint,
    direct,
    bucket,
    env: { ...OFFLINE, AWS_ENDPOINT_URL: endpoint },
    requests: [],
    delayMs: 0,
    async close() {
      proxy.close();
      proxy.closeAllConnections();
      await app.close();
    },
  };
  return server;
}
