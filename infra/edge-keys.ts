/** CloudFront's limit on a function's code. */
const MAX_EDGE_BYTES = 10_240;

/** A CloudFront function has no environment, so its keys are part of its code. */
export function withKeys(bundle: string, keys: readonly string[]): string {
  const code = `var KEYS = ${JSON.stringify(keys)};\n${bundle}`;
  if (Buffer.byteLength(code) <= MAX_EDGE_BYTES) return code;
  throw new Error("PIXELQUAD_TOKEN_KEYS does not fit CloudFront's 10 KB of code. Drop the keys that are out of use.");
}
