import { BadRow } from '../../base/faults.ts';
import { quote } from '../../base/messages.ts';
import { checkNesting } from '../../geometry/types.ts';
import { exactInteger } from '../../text/integer.ts';
import { POINT, parseNumber } from '../../text/number.ts';
import { Strings } from '../../text/strings.ts';

export const Byte = {
  QUOTE: 0x22,
  COMMA: 0x2c,
  COLON: 0x3a,
  OPEN_ARRAY: 0x5b,
  CLOSE_ARRAY: 0x5d,
  OPEN_OBJECT: 0x7b,
  CLOSE_OBJECT: 0x7d,
} as const;

const [LF, CR, BACKSLASH] = [0x0a, 0x0d, 0x5c];
/** Python writes the last three, though JSON has no such words. */
const WORDS = new Map<string, unknown>([
  ['null', null],
  ['true', true],
  ['false', false],
  ['NaN', Number.NaN],
  ['Infinity', Number.NaN],
  ['-Infinity', Number.NaN],
]);
const MAX_WORD_LENGTH = 9;

/** The text is not JSON at the cursor. */
export class BadSyntax extends BadRow {}

/** Thrown at the end of the buffered bytes. The reader fetches more and starts the feature again. */
export const OUT_OF_BYTES = new Error('out of bytes');

/** Walks JSON in a buffer. `bytes[end]` must be 0. */
export class JsonCursor {
  bytes: Buffer = Buffer.alloc(1);
  at = 0;
  end = 0;
  /** Whether no text follows `end`. */
  last = false;
  line = 1;
  readonly strings = new Strings();
  private readonly number = new Float64Array(1);
  private hasEscapes = false;

  fail(expected: string): never {
    if (this.at >= this.end - (this.last ? 0 : MAX_WORD_LENGTH)) throw OUT_OF_BYTES;
    const found = this.bytes.toString('utf8', this.at, Math.min(this.end, this.at + 20)).split(/[\r\n]/)[0];
    throw new BadSyntax(
      `it is not valid JSON: there is ${found ? quote(found) : 'a line break'} where ${expected} should be.`,
    );
  }

  /** Skips white space and returns the next byte. */
  peek(): number {
    const { bytes } = this;
    let byte = bytes[this.at];
    while (byte <= 0x20 && byte !== 0) {
      if (byte === LF || (byte === CR && bytes[this.at + 1] !== LF)) this.line++;
      byte = bytes[++this.at];
    }
    return byte;
  }

  accept(byte: number): boolean {
    if (this.peek() !== byte) return false;
    this.at++;
    return true;
  }

  /** Called after a member, returns whether another follows before `closing`. A trailing comma is tolerated. */
  continues(closing: number): boolean {
    if (this.accept(Byte.COMMA)) return !this.accept(closing);
    if (!this.accept(closing)) this.fail(`"," or "${String.fromCharCode(closing)}"`);
    return false;
  }

  /** Reads a member's name and its colon. */
  key(): string {
    if (this.peek() !== Byte.QUOTE) this.fail('a name in double quotes');
    const key = this.string();
    if (!this.accept(Byte.COLON)) this.fail('":"');
    return key;
  }

  /** Reads a value. An array or an object is given as its JSON. */
  value(depth: number): unknown {
    const byte = this.peek();
    const start = this.at;
    if (byte === Byte.QUOTE) return this.string();
    if (byte === Byte.OPEN_ARRAY || byte === Byte.OPEN_OBJECT) {
      this.skip(depth);
      return compact(this.bytes.toString('utf8', start, this.at));
    }
    this.at = parseNumber(this.bytes, start, this.number, 0, POINT);
    if (this.at === start) return this.word();
    return exactInteger(this.number[0], this.bytes, start, this.at);
  }

  skip(depth: number): void {
    const byte = this.peek();
    if (byte === Byte.QUOTE) this.skipString();
    else if (byte === Byte.OPEN_ARRAY || byte === Byte.OPEN_OBJECT) {
      checkNesting(depth);
      // In ASCII each closing bracket is two after its opening one.
      const closing = byte + 2;
      this.at++;
      if (this.accept(closing)) return;
      do {
        if (byte === Byte.OPEN_OBJECT) {
          if (this.peek() !== Byte.QUOTE) this.fail('a name in double quotes');
          this.skipString();
          if (!this.accept(Byte.COLON)) this.fail('":"');
        }
        this.skip(depth + 1);
      } while (this.continues(closing));
    } else {
      const start = this.at;
      this.at = parseNumber(this.bytes, start, this.number, 0, POINT);
      if (this.at === start) this.word();
    }
  }

  /** Moves to the end of the line. */
  skipLine(): void {
    while (this.at < this.end && this.bytes[this.at] !== LF && this.bytes[this.at] !== CR) this.at++;
    if (this.at === this.end && !this.last) throw OUT_OF_BYTES;
  }

  private word(): unknown {
    const { bytes, at: start } = this;
    let end = bytes[start] === 0x2d ? start + 1 : start;
    while (end - start <= MAX_WORD_LENGTH && (bytes[end] | 0x20) >= 0x61 && (bytes[end] | 0x20) <= 0x7a) end++;
    const value = WORDS.get(this.strings.at(bytes, start, end));
    if (value === undefined && end >= this.end) throw OUT_OF_BYTES;
    if (value === undefined) this.fail('a value');
    this.at = end;
    return value;
  }

  private skipString(): void {
    const { bytes, end } = this;
    let at = this.at + 1;
    this.hasEscapes = false;
    for (let byte = bytes[at]; byte !== Byte.QUOTE; byte = bytes[++at]) {
      if (byte === BACKSLASH && at + 1 < end) {
        this.hasEscapes = true;
        at++;
      } else if (byte <= CR && byte !== 0x09) {
        this.at = at;
        this.fail('a closing quote');
      }
    }
    this.at = at + 1;
  }

  private string(): string {
    const start = this.at;
    this.skipString();
    const text = this.strings.at(this.bytes, start + 1, this.at - 1);
    if (!this.hasEscapes) return text;
    try {
      return JSON.parse(`"${text.replaceAll('\t', '\\t')}"`);
    } catch {
      throw new BadSyntax(`it is not valid JSON: ${quote(text)} has a bad backslash escape.`);
    }
  }
}

function compact(json: string): string {
  // Parsing would round a 64-bit integer, so a text that may hold one only loses its white space.
  if (/\d{16}/.test(json)) return json.replace(/("[^"\\]*(?:\\.[^"\\]*)*")|\s+/g, '$1');
  try {
    return JSON.stringify(JSON.parse(json));
  } catch {
    return json;
  }
}
