import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { unescapeUrl } from '../access/origin-url.ts';
import { TOKEN_HEADER } from '../access/rules.ts';
import { errorAnswer, type Handler, type HttpResponse } from '../protocol/messages.ts';

/** Lambda returns at most 6 MiB of JSON. 8 KiB of that is kept for the headers. */
const MAX_BODY_LENGTH = 6 * 2 ** 20 - 8192;

export type LambdaHandler = (event: APIGatewayProxyEventV2) => Promise<APIGatewayProxyStructuredResultV2>;

function toResult(response: HttpResponse): APIGatewayProxyStructuredResultV2 {
  const { status: statusCode, headers, body } = response;
  const bytes = Buffer.from(body.buffer, body.byteOffset, body.length);
  if ((4 / 3) * bytes.length <= MAX_BODY_LENGTH) {
    return { statusCode, headers, body: bytes.toString('base64'), isBase64Encoded: true };
  }
  // JSON that is sent as text grows only by its escaped quotes, which is less than the third that base64 adds.
  const isText = headers['content-type']?.endsWith('json') && !headers['content-encoding'];
  const text = isText ? bytes.toString() : undefined;
  const fits = text !== undefined && Buffer.byteLength(JSON.stringify(text)) <= MAX_BODY_LENGTH;
  return fits ? { statusCode, headers, body: text, isBase64Encoded: false } : toResult(tooLarge(response));
}

/** Past its limit Lambda would answer 502 with no CORS header and no advice. */
function tooLarge({ headers, body }: HttpResponse): HttpResponse {
  const refusal = errorAnswer(
    400,
    `The answer has ${body.length} bytes, more than Lambda can return. Accept gzip, or ask for less.`,
  );
  const { etag: _etag, 'content-length': _length, 'content-encoding': _encoding, ...kept } = headers;
  return { ...refusal, headers: { ...kept, ...refusal.headers, 'cache-control': 'no-store' } };
}

/** CloudFront does not forward the viewer's Host, so the edge function copies it to X-Forwarded-Host. */
function originOf(forwarded: string | undefined, own: string): string {
  return `https://${forwarded !== undefined && /^[a-z0-9.-]+(:\d+)?$/i.test(forwarded) ? forwarded : own}`;
}

/** Serves a function URL, whose payload format is 2.0. */
export function toLambdaHandler(handler: Handler): LambdaHandler {
  return async ({ rawPath, rawQueryString, headers, requestContext }) => {
    const response = await handler({
      method: requestContext.http.method,
      ...unescapeUrl(rawPath, rawQueryString ?? ''),
      // Only the edge function can set this header, and it has checked the token.
      token: headers?.[TOKEN_HEADER],
      headers: headers ?? {},
      origin: originOf(headers?.['x-forwarded-host'], requestContext.domainName),
    });
    return toResult(response);
  };
}
