import { LIMITS } from '../base/limits.ts';
import type { Content } from '../bytes/content.ts';
import type { Split } from '../layer/format.ts';
import { type QuoteCase, quoteCase, type Scan } from './scan.ts';

const [LF, CR, QUOTE, BACKSLASH, OPEN_OBJECT] = [0x0a, 0x0d, 0x22, 0x5c, 0x7b];

/** Whether an odd number of backslashes ends at `offset`, and the byte before it. */
async function lookBack(content: Content, offset: number): Promise<{ escaped: boolean; previous: number }> {
  let count = 0;
  for (let end = offset; end > 0 && count <= LIMITS.featureBytes; end -= 4096) {
    const bytes = await content.read(Math.max(0, end - 4096), Math.min(4096, end));
    for (let at = bytes.length - 1; at >= 0; at--, count++) {
      if (bytes[at] !== BACKSLASH) return { escaped: count % 2 === 1, previous: count ? BACKSLASH : bytes[at] };
    }
  }
  return { escaped: count % 2 === 1, previous: BACKSLASH };
}

const DEPTH_CHANGE = new Int8Array(256);
for (const byte of Buffer.from('[{')) DEPTH_CHANGE[byte] = 1;
for (const byte of Buffer.from(']}')) DEPTH_CHANGE[byte] = -1;
const IS_NOTABLE = new Uint8Array(256);
for (const byte of [LF, CR, QUOTE, BACKSLASH, OPEN_OBJECT]) IS_NOTABLE[byte] = 1;

/** Follows brackets up to the next notable byte, and returns where that is. */
function followBrackets(chunk: Buffer, start: number, state: QuoteCase): number {
  let { depth, lowest } = state;
  let at = start;
  for (; at < chunk.length; at++) {
    const byte = chunk[at];
    if (IS_NOTABLE[byte] === 1) break;
    depth += DEPTH_CHANGE[byte];
    if (depth < lowest) lowest = depth;
  }
  state.depth = depth;
  state.lowest = lowest;
  return at;
}

/** Scans JSON for objects. Each bracket is outside a string for exactly one of the two cases. */
export async function scanObjects(split: Split, content: Content): Promise<Scan> {
  const scan: Scan = { lines: 0, unquoted: quoteCase(false), quoted: quoteCase(true) };
  let { escaped, previous } = await lookBack(content, split.start);
  let [outside, inside] = [scan.unquoted, scan.quoted];
  let offset = split.start;
  for await (const chunk of content.stream(split.start, split.end)) {
    let at = escaped ? 1 : 0;
    for (; at < chunk.length; at++) {
      at = followBrackets(chunk, at, outside);
      if (at === chunk.length) break;
      const byte = chunk[at];
      if (byte === QUOTE) [outside, inside] = [inside, outside];
      else if (byte === BACKSLASH) at++;
      else if (byte === OPEN_OBJECT) {
        // Only an object at the shallowest depth so far can be a member of the array of features.
        const depth = outside.depth++;
        if (depth !== outside.lowest || depth < -LIMITS.nesting) continue;
        outside.first[depth] ??= { offset: offset + at, lines: scan.lines };
        outside.counts[depth] = (outside.counts[depth] ?? 0) + 1;
      } else if (byte === CR || (at > 0 ? chunk[at - 1] : previous) !== CR) scan.lines++;
    }
    escaped = at > chunk.length;
    previous = chunk[chunk.length - 1];
    offset += chunk.length;
  }
  outside.endsQuoted = false;
  inside.endsQuoted = true;
  return scan;
}
