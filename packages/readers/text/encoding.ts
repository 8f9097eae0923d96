import { isUtf8 } from 'node:buffer';
import { UserError } from '../../core/validation/errors.ts';
import { quote } from '../base/messages.ts';
import type { Content } from '../bytes/content.ts';

export interface Encoding {
  /** Absent for UTF-8, which is parsed as it is. */
  name?: string;
  /** The length of the byte-order mark. */
  skip: number;
  /** Whether a character takes two bytes or more, so that a byte cannot be told to be a line break. */
  wide: boolean;
}

const MARKS = [
  ['fffe0000', 'utf-32le'],
  ['0000feff', 'utf-32be'],
  ['fffe', 'utf-16le'],
  ['feff', 'utf-16be'],
  ['efbbbf', undefined],
] as const;

/** A byte-order mark takes precedence over `--encoding`, which takes precedence over a guess from the bytes. */
export function detectEncoding(head: Buffer, stated?: string): Encoding {
  const opening = head.toString('hex', 0, 4);
  for (const [mark, name] of MARKS) {
    if (opening.startsWith(mark)) return { name, skip: mark.length / 2, wide: name !== undefined };
  }
  if (stated)
    return { name: /^utf-?8$/i.test(stated) ? undefined : stated, skip: 0, wide: /^u(tf-?[13]|cs)/i.test(stated) };
  if (/^([2-7].00){2}/.test(opening)) return { name: 'utf-16le', skip: 0, wide: true };
  if (/^(00[2-7].){2}/.test(opening)) return { name: 'utf-16be', skip: 0, wide: true };
  return { skip: 0, wide: false };
}

export async function loadDecoders(encoding: string) {
  const { default: iconv } = await import('iconv-lite');
  const name = encoding;
  if (!iconv.encodingExists(name)) {
    throw new UserError(
      `The encoding ${quote(encoding)} is unknown. Give --encoding a name such as utf-8, windows-1251 or shift_jis.`,
    );
  }
  return { whole: (bytes: Buffer) => iconv.decode(bytes, name), streaming: () => iconv.getDecoder(name) };
}

/** A range of a text file as UTF-8, without its byte-order mark. */
export async function* streamText(
  content: Content,
  encoding: Encoding,
  start = 0,
  end?: number,
): AsyncGenerator<Buffer> {
  const chunks = content.stream(Math.max(start, encoding.skip), end);
  if (!encoding.name) return yield* chunks;
  const decoder = (await loadDecoders(encoding.name)).streaming();
  for await (const chunk of chunks) yield Buffer.from(decoder.write(chunk));
  yield Buffer.from(decoder.end() ?? '');
}

const UTF8_OR_STRAY_BYTE = /[\xc2-\xdf][\x80-\xbf]|[\xe0-\xef][\x80-\xbf]{2}|[\xf0-\xf4][\x80-\xbf]{3}|[\x80-\xff]/g;
const windows1252 = new TextDecoder('windows-1252');

/** Decodes what is UTF-8 as UTF-8, and each other byte as Windows-1252. */
export function decodeMixed(bytes: Buffer): string {
  return bytes.toString('latin1').replace(UTF8_OR_STRAY_BYTE, (run) => {
    const character = Buffer.from(run, 'latin1');
    // Without `stream`, Node 20 decodes this code page as Latin-1.
    return isUtf8(character) ? character.toString() : windows1252.decode(character, { stream: true });
  });
}
