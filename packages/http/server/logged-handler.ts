import type { Store } from '../../store/store.ts';
import type { HttpRequest, HttpResponse } from '../protocol/messages.ts';
import { type Assets, createHandler } from '../service/handler.ts';

export interface HandlerSettings {
  publicUrl?: string;
  cacheBytes?: number;
  /** With any keys, every data route needs a token that one of them has signed. */
  tokenKeys?: readonly string[];
}

/** An answer with its line for the log, which the main thread writes. */
export type LoggedHandler = (request: HttpRequest) => Promise<HttpResponse & { line: string }>;

/** Reading a head from a directory is so cheap that a new version can show almost at once. */
const LOCAL_HEAD_TTL_MS = 50;

export const headTtlOf = (store: Store): number | undefined =>
  store.location?.startsWith('s3://') ? undefined : LOCAL_HEAD_TTL_MS;

/** Wraps the handler so that a worker thread can return each log line with its answer. */
export function loggedHandler(store: Store, settings: HandlerSettings, assets: Assets): LoggedHandler {
  const lines: string[] = [];
  const log = (line: string): void => void lines.push(line);
  const handle = createHandler({ store, headTtlMs: headTtlOf(store), assets, log, ...settings });
  // The handler logs just before it resolves, so lines and answers come in the same order.
  return (request) => handle(request).then((response) => ({ ...response, line: lines.shift() ?? '' }));
}
