import { isUtf8 } from 'node:buffer';
import { quote } from '../base/messages.ts';
import { decodeMixed } from './encoding.ts';

const SLOTS = 4096;
const SLOT_BYTES = 32;

/** Decodes ranges of bytes. Keys and categories repeat, so short strings are cached by their bytes. */
export class Strings {
  private readonly keys = new Uint8Array(SLOTS * SLOT_BYTES);
  private readonly lengths = new Uint8Array(SLOTS);
  private readonly values: string[] = new Array(SLOTS).fill('');
  private readonly decodeOther: ((bytes: Buffer) => string) | undefined;
  /** The first text that was not UTF-8. */
  private guessed: string | undefined;

  constructor(decodeOther?: (bytes: Buffer) => string) {
    this.decodeOther = decodeOther;
  }

  at(bytes: Buffer, start: number, end: number): string {
    const length = end - start;
    if (length > SLOT_BYTES) return this.decode(bytes, start, end);
    let hash = length;
    for (let at = start; at < end; at++) hash = Math.imul(hash ^ bytes[at], 0x9e3779b1);
    const slot = hash >>> 20;
    const { keys } = this;
    const key = slot * SLOT_BYTES;
    if (this.lengths[slot] === length) {
      let same = 0;
      while (same < length && keys[key + same] === bytes[start + same]) same++;
      if (same === length) return this.values[slot];
    }
    for (let i = 0; i < length; i++) keys[key + i] = bytes[start + i];
    this.lengths[slot] = length;
    this.values[slot] = this.decode(bytes, start, end);
    return this.values[slot];
  }

  /** What to tell the user, if the encoding of some text had to be guessed. */
  warning(name: string): string | undefined {
    if (this.guessed === undefined) return undefined;
    return `${name} is not all UTF-8, so text such as ${quote(this.guessed)} was read as Windows-1252. If that is wrong, name the encoding with --encoding.`;
  }

  private decode(bytes: Buffer, start: number, end: number): string {
    if (this.decodeOther) return this.decodeOther(bytes.subarray(start, end));
    const text = bytes.toString('utf8', start, end);
    if (!text.includes('\ufffd') || isUtf8(bytes.subarray(start, end))) return text;
    const guessed = decodeMixed(bytes.subarray(start, end));
    this.guessed ??= guessed;
    return guessed;
  }
}
