import type { Settings } from './settings.ts';
import { shieldRegion } from './shield.ts';

const ORIGIN = 'tile';
const HOST_HEADER = 'x-forwarded-host';
const YEAR = 365 * 86_400;

/** A function URL is called by its own host name, yet TileJSON and WMTS must give the public one. */
const PASS_HOST = `function handler(event) {
  event.request.headers['${HOST_HEADER}'] = { value: event.request.headers.host.value };
  return event.request;
}`;

export function createCdn(tile: sst.aws.Function, { domain, certificate, publicKey }: Settings) {
  const signing = publicKey ? createSigning(publicKey) : undefined;
  const access = new aws.cloudfront.OriginAccessControl('TileAccess', {
    originAccessControlOriginType: 'lambda',
    signingBehavior: 'always',
    signingProtocol: 'sigv4',
  });
  const passHost = new aws.cloudfront.Function('PassHost', { runtime: 'cloudfront-js-2.0', code: PASS_HOST });
  const behaviour = {
    targetOriginId: ORIGIN,
    viewerProtocolPolicy: 'redirect-to-https',
    allowedMethods: ['GET', 'HEAD', 'OPTIONS'],
    cachedMethods: ['GET', 'HEAD'],
    trustedKeyGroups: signing && [signing.group.id],
  };
  const cdn = new sst.aws.Cdn('Cdn', {
    comment: `${$app.name} ${$app.stage}`,
    domain: domain && certificate ? { name: domain, cert: certificate, dns: false } : domain,
    origins: [
      {
        originId: ORIGIN,
        domainName: tile.url.apply((url) => new URL(url).host),
        originAccessControlId: access.id,
        originShield: { enabled: true, originShieldRegion: aws.getRegionOutput().region.apply(shieldRegion) },
        customOriginConfig: {
          httpPort: 80,
          httpsPort: 443,
          originProtocolPolicy: 'https-only',
          originSslProtocols: ['TLSv1.2'],
        },
      },
    ],
    // Tiles are nearly all of the requests, and pay for no function at the edge.
    orderedCacheBehaviors: [
      { ...behaviour, pathPattern: '*.png', cachePolicyId: createCachePolicy('Tiles', false).id },
    ],
    defaultCacheBehavior: {
      ...behaviour,
      compress: true,
      cachePolicyId: createCachePolicy('Documents', true).id,
      functionAssociations: [{ eventType: 'viewer-request', functionArn: passHost.arn }],
    },
    // Otherwise CloudFront keeps an error for ten seconds.
    customErrorResponses: [404, 500, 502, 503, 504].map((errorCode) => ({ errorCode, errorCachingMinTtl: 0 })),
    transform: { distribution: { httpVersion: 'http2and3', isIpv6Enabled: true } },
  });
  const caller = { function: tile.name, principal: 'cloudfront.amazonaws.com', sourceArn: cdn.nodes.distribution.arn };
  new aws.lambda.Permission('CdnCallsUrl', { ...caller, action: 'lambda:InvokeFunctionUrl' });
  new aws.lambda.Permission('CdnCallsTile', {
    ...caller,
    action: 'lambda:InvokeFunction',
    invokedViaFunctionUrl: true,
  });
  return { url: domain ? `https://${domain}` : cdn.url, keyPairId: signing?.key.id };
}

/** The whole query is the style, so all of it is in the key. Each answer's Cache-Control says how long it is kept. */
function createCachePolicy(name: string, forDocuments: boolean) {
  return new aws.cloudfront.CachePolicy(name, {
    minTtl: 0,
    defaultTtl: 0,
    maxTtl: YEAR,
    parametersInCacheKeyAndForwardedToOrigin: {
      queryStringsConfig: { queryStringBehavior: 'all' },
      cookiesConfig: { cookieBehavior: 'none' },
      headersConfig: forDocuments
        ? { headerBehavior: 'whitelist', headers: { items: [HOST_HEADER] } }
        : { headerBehavior: 'none' },
      enableAcceptEncodingGzip: forDocuments,
      enableAcceptEncodingBrotli: forDocuments,
    },
  });
}

function createSigning(encodedKey: string) {
  const key = new aws.cloudfront.PublicKey('SigningKey', { encodedKey });
  return { key, group: new aws.cloudfront.KeyGroup('Signers', { items: [key.id] }) };
}
