import { once } from 'node:events';
import { createServer, type IncomingMessage } from 'node:http';
import type { AddressInfo } from 'node:net';
import { UserError } from '../../core/validation/errors.ts';
import type { Store } from '../../store/store.ts';
import { Thread, threadScript } from '../../threads/thread.ts';
import { redactTokens } from '../access/tokens.ts';
import type { HttpRequest } from '../protocol/messages.ts';
import type { Assets } from '../service/handler.ts';
import { type HandlerSettings, type LoggedHandler, loggedHandler } from './logged-handler.ts';

export interface ServeOptions extends HandlerSettings {
  /** Default 8080; 0 picks a free one. */
  port?: number;
  /** Default 127.0.0.1. */
  host?: string;
  /** Threads that draw tiles. With 1 or 0 they are drawn on the calling thread. */
  workers?: number;
  /** Takes one line of JSON for each request, and its status. */
  log?: (line: string, status: number) => void;
}

export interface Server {
  /** The URL has no trailing slash. */
  url: string;
  close(): Promise<void>;
}

const HOST_HEADER = /^(?:[a-z0-9._-]+|\[[0-9a-f:.]+\])(?::\d+)?$/i;
const FAILED = { 'access-control-allow-origin': '*', 'cache-control': 'no-store', 'content-type': 'application/json' };

/** Serves the tile function's handler over HTTP. */
export async function serve(store: Store, assets: Assets, options: ServeOptions = {}): Promise<Server> {
  const { port = 8080, host = '127.0.0.1', workers = 1, log, publicUrl, cacheBytes, tokenKeys } = options;
  const data = { location: store.location, settings: { publicUrl, cacheBytes, tokenKeys } };
  const threads = Array.from(
    { length: workers > 1 && store.location !== undefined ? workers : 0 },
    () => new Thread<HttpRequest, Awaited<ReturnType<LoggedHandler>>>(threadScript('serve-worker'), data),
  );
  const handle: LoggedHandler =
    threads.length === 0
      ? loggedHandler(store, data.settings, assets)
      : (request) =>
          threads.reduce((idlest, thread) => (thread.pending < idlest.pending ? thread : idlest)).call(request);

  let url = '';
  const server = createServer({ keepAliveTimeout: 65_000 }, async (incoming, outgoing) => {
    try {
      const { status, headers, body, line } = await handle(toRequest(incoming, url));
      // The explorer polls for new versions more often when it finds this `server` header.
      outgoing.writeHead(status, { ...headers, server: 'pixelquad' }).end(body);
      log?.(line, status);
    } catch (error) {
      outgoing
        .writeHead(500, FAILED)
        .end(JSON.stringify({ error: "The request failed. The server's log has the cause." }));
      log?.(redactTokens(JSON.stringify({ path: incoming.url, status: 500, error: String(error) })), 500);
    }
  });
  try {
    await once(server.listen(port, host), 'listening');
  } catch (error) {
    const { code, message } = error as NodeJS.ErrnoException;
    if (code === 'EADDRINUSE')
      throw new PortInUseError(`Port ${port} is in use. Choose another with --port, or let --port 0 pick one.`);
    throw new UserError(`Cannot listen on ${host} port ${port} (${message}). Check --host and --port.`);
  }
  for (const thread of threads) thread.start();
  const shown = host === '0.0.0.0' || host === '::' ? 'localhost' : host.includes(':') ? `[${host}]` : host;
  url = `http://${shown}:${(server.address() as AddressInfo).port}`;
  return {
    url,
    async close() {
      const closed = new Promise((resolve) => server.close(resolve));
      server.closeAllConnections();
      await Promise.all([closed, ...threads.map((thread) => thread.close())]);
    },
  };
}

export class PortInUseError extends UserError {}

function toRequest({ method = 'GET', url = '/', headers }: IncomingMessage, own: string): HttpRequest {
  const mark = url.indexOf('?');
  const scheme = headers['x-forwarded-proto'] === 'https' ? 'https' : 'http';
  return {
    method,
    path: mark < 0 ? url : url.slice(0, mark),
    query: mark < 0 ? '' : url.slice(mark + 1),
    headers: { ...headers, 'set-cookie': undefined } as HttpRequest['headers'],
    origin: headers.host && HOST_HEADER.test(headers.host) ? `${scheme}://${headers.host}` : own,
  };
}
