import type { Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import type { PatternLibrary } from '../../render/layer/patterns.ts';

/** A request in the form that both Lambda and the local server pass to the handler. */
export interface HttpRequest {
  method: string;
  /** The path is still percent-encoded. */
  path: string;
  /** The query has no `?`, and is still percent-encoded. */
  query: string;
  /** Names are in lower case. */
  headers: Readonly<Record<string, string | undefined>>;
  /** The scheme, host and port that the client used, such as `http://127.0.0.1:8080`. */
  origin: string;
  /** A token that has been checked. It is set only for documents that pass it on, and for the catalogue. */
  token?: string;
}

export interface HttpResponse {
  status: number;
  /** Names are in lower case. */
  headers: Record<string, string>;
  /** The body may be shared between answers: never write to it, and never transfer its buffer. */
  body: Uint8Array;
}

export const NO_BODY = new Uint8Array(0);

export type Handler = (request: HttpRequest) => Promise<HttpResponse>;

export interface RouteContext {
  /** It holds only the features that match `filter` and `datetime`, which the query no longer has. */
  dataset: Dataset;
  query: Query;
  /** What the groups of the route's `path` matched. */
  captures: string[];
  /** The public URL of this version of the dataset, such as `https://maps.example.org/roads@v3`. */
  url: string;
  /** A query string, which may be empty, to add to every URL in the answer. */
  forwarded: string;
  patterns: PatternLibrary;
}

/**
 * A route under `/{d}`. Its answer must follow from the version and the URL alone, because the handler derives the
 * ETag from those. The handler also adds CORS, caching and timing headers, and turns a UserError into a 400.
 */
export interface Route {
  /** Matches all that follows `/{d}`, such as `/^\/stats$/`. */
  path: RegExp;
  answer(context: RouteContext): Promise<HttpResponse>;
}

/** Joins query strings, any of which may be empty. */
export const joinQueries = (...queries: string[]): string => queries.filter(Boolean).join('&');

export function answer(type: string, body: Uint8Array | string, status = 200): HttpResponse {
  return { status, headers: { 'content-type': type }, body: typeof body === 'string' ? Buffer.from(body) : body };
}

export function jsonAnswer(value: unknown, type = 'application/json'): HttpResponse {
  return answer(type, JSON.stringify(value));
}

export function errorAnswer(status: number, error: string, details: object = {}): HttpResponse {
  return answer('application/json', JSON.stringify({ error, ...details }), status);
}
