import { gzipSync } from 'node:zlib';
import type { HttpRequest, HttpResponse } from '../protocol/messages.ts';
import { isFresh } from './caching.ts';

/** A smaller body fits one packet either way. */
const MIN_BYTES = 1024;
/** The function pays for its time, and higher levels take much longer for a little less size. */
const LEVEL = 4;

function acceptsGzip(header = ''): boolean {
  const weights = new Map(
    header.split(',').map((entry) => {
      const [coding, weight = 'q=1'] = entry.toLowerCase().split(';');
      return [coding.trim(), Number(weight.split('=')[1])];
    }),
  );
  return (weights.get('gzip') ?? weights.get('*') ?? 0) > 0;
}

/** Gzips every answer but a PNG. CloudFront would leave GeoJSON, `.npy` and vector tiles as they are. */
export function compressed(request: HttpRequest, response: HttpResponse): HttpResponse {
  const { status, body } = response;
  const isPng = response.headers['content-type'] === 'image/png' || request.path.endsWith('.png');
  if (isPng || (status !== 200 && status !== 304)) return response;
  const headers: HttpResponse['headers'] = { ...response.headers, vary: 'Accept-Encoding' };
  if (status === 304 && isFresh(request, `W/${headers.etag}`)) headers.etag = `W/${headers.etag}`;
  if (body.length < MIN_BYTES || !acceptsGzip(request.headers['accept-encoding'])) return { status, headers, body };
  headers['content-encoding'] = 'gzip';
  headers.etag &&= `W/${headers.etag}`;
  return { status, headers, body: gzipSync(body, { level: LEVEL }) };
}
