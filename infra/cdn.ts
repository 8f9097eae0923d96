import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { TOKEN_HEADER } from '../packages/http/access/rules.ts';
import { withKeys } from './edge-keys.ts';
import { BUNDLES } from './functions.ts';
import type { Settings } from './settings.ts';
import { shieldRegion } from './shield.ts';

const ORIGIN = 'tile';
const HOST_HEADER = 'x-forwarded-host';
const YEAR = 365 * 86_400;

export function createCdn(tile: sst.aws.Function, settings: Settings) {
  const { access, domain, certificate } = settings;
  const signing = access.kind === 'cookies' ? createSigning(access.publicKey) : undefined;
  const originAccess = new aws.cloudfront.OriginAccessControl('TileAccess', {
    originAccessControlOriginType: 'lambda',
    signingBehavior: 'always',
    signingProtocol: 'sigv4',
  });
  const edge = [
    { eventType: 'viewer-request', functionArn: createEdge(access.kind === 'tokens' ? access.keys : []).arn },
  ];
  const behaviour = {
    targetOriginId: ORIGIN,
    viewerProtocolPolicy: 'redirect-to-https',
    allowedMethods: ['GET', 'HEAD', 'OPTIONS'],
    cachedMethods: ['GET', 'HEAD'],
    // The provider leaves some undefined lists as they were, so an empty list is stated.
    trustedKeyGroups: signing ? [signing.group.id] : [],
    responseHeadersPolicyId: createCorsPolicy().id,
  };
  const cdn = new sst.aws.Cdn('Cdn', {
    comment: `${$app.name} ${$app.stage}`,
    domain: domain && certificate ? { name: domain, cert: certificate, dns: false } : domain,
    origins: [
      {
        originId: ORIGIN,
        domainName: tile.url.apply((url) => new URL(url).host),
        originAccessControlId: originAccess.id,
        originShield: settings.originShield
          ? { enabled: true, originShieldRegion: aws.getRegionOutput().region.apply(shieldRegion) }
          : undefined,
        customOriginConfig: {
          httpPort: 80,
          httpsPort: 443,
          originProtocolPolicy: 'https-only',
          originSslProtocols: ['TLSv1.2'],
        },
      },
    ],
    // Tiles are nearly all of the requests, so they pay for the edge function only when it is needed.
    orderedCacheBehaviors: [
      {
        ...behaviour,
        pathPattern: '*.png',
        cachePolicyId: createCachePolicy('Tiles', false).id,
        functionAssociations: access.kind === 'tokens' || settings.escapeTileUrls ? edge : [],
      },
    ],
    defaultCacheBehavior: {
      ...behaviour,
      cachePolicyId: createCachePolicy('Documents', true).id,
      functionAssociations: edge,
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
  return {
    url: domain ? `https://${domain}` : cdn.url,
    cname: cdn.nodes.distribution.domainName,
    keyPairId: signing?.key.id,
  };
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
        ? { headerBehavior: 'whitelist', headers: { items: [HOST_HEADER, TOKEN_HEADER] } }
        : { headerBehavior: 'none' },
      enableAcceptEncodingGzip: forDocuments,
    },
  });
}

function createEdge(keys: readonly string[]) {
  const code = withKeys(readFileSync(join($cli.paths.root, BUNDLES, 'edge.js'), 'utf8'), keys);
  // Stages that are already deployed know the function by this name, and one that is in use cannot be replaced.
  return new aws.cloudfront.Function('PassHost', { runtime: 'cloudfront-js-2.0', code: $util.secret(code) });
}

/** Lambda's own 429 and 502 have no CORS header. Without one, a page on another origin cannot tell when to retry. */
function createCorsPolicy() {
  return new aws.cloudfront.ResponseHeadersPolicy('Cors', {
    corsConfig: {
      accessControlAllowCredentials: false,
      accessControlAllowOrigins: { items: ['*'] },
      accessControlAllowMethods: { items: ['GET', 'HEAD', 'OPTIONS'] },
      accessControlAllowHeaders: { items: ['*'] },
      originOverride: false,
    },
  });
}

function createSigning(encodedKey: string) {
  const key = new aws.cloudfront.PublicKey('SigningKey', { encodedKey });
  return { key, group: new aws.cloudfront.KeyGroup('Signers', { items: [key.id] }) };
}
