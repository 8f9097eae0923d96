import type { APIGatewayProxyEventV2, APIGatewayProxyStructuredResultV2 } from 'aws-lambda';
import { errorAnswer, type Handler, type HttpResponse } from '../protocol/messages.ts';

/** Lambda returns at most 6 MiB of JSON. 8 KiB of that is kept for the headers. */
const MAX_BODY_LENGTH = 6 * 2 ** 20 - 8192;

export type LambdaHandler = (event: APIGatewayProxyEventV2) => Promise<APIGatewayProxyStructuredResultV2>;

function toResult({ status, headers, body }: HttpResponse): APIGatewayProxyStructuredResultV2 {
  const encoded = Buffer.from(body.buffer, body.byteOffset, body.length).toString('base64');
  return { statusCode: status, headers, body: encoded, isBase64Encoded: true };
}

/** Past its limit Lambda would answer 502 with no CORS header and no advice. */
function tooLarge({ headers, body }: HttpResponse): HttpResponse {
  const refusal = errorAnswer(400, `The answer has ${body.length} bytes, more than Lambda can return. Ask for less.`);
  const { etag: _etag, 'content-length': _length, ...kept } = headers;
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
      path: rawPath,
      query: rawQueryString ?? '',
      headers: headers ?? {},
      origin: originOf(headers?.['x-forwarded-host'], requestContext.domainName),
    });
    return toResult((4 / 3) * response.body.length > MAX_BODY_LENGTH ? tooLarge(response) : response);
  };
}
