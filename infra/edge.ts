import { join } from 'node:path';
import { build, type Plugin } from 'esbuild';

/** esbuild stops the build where it meets one of these and cannot rewrite it. */
const UNSUPPORTED = ['for-of', 'array-spread', 'destructuring', 'default-argument', 'class', 'object-extensions'];

/** CloudFront's runtime gives its `crypto` module to `require`, and has no named imports. */
const cloudFrontCrypto: Plugin = {
  name: 'cloudfront-crypto',
  setup(bundler) {
    bundler.onResolve({ filter: /^node:crypto$/ }, ({ path }) => ({ path, namespace: 'cloudfront' }));
    bundler.onLoad({ filter: /./, namespace: 'cloudfront' }, () => ({
      contents: 'export const createHmac = (algorithm, key) => crypto.createHmac(algorithm, key);',
    }));
  },
};

/** Bundles functions/edge.ts for CloudFront. The code defines `handler`, and reads its keys from `KEYS`. */
export async function bundleEdge(): Promise<string> {
  const { outputFiles } = await build({
    stdin: {
      resolveDir: join(import.meta.dirname, '..'),
      contents: "import { onRequest } from './functions/edge.ts'; run = onRequest;",
    },
    bundle: true,
    write: false,
    format: 'iife',
    target: 'es2015',
    supported: Object.fromEntries(UNSUPPORTED.map((feature) => [feature, false])),
    minifyWhitespace: true,
    plugins: [cloudFrontCrypto],
    banner: { js: "var crypto = require('crypto'), run;" },
    footer: { js: 'function handler(event) { return run(event.request, KEYS); }' },
    logLevel: 'error',
  });
  return outputFiles[0].text;
}
