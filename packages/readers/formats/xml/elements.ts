/// <reference path="./saxen.d.ts" />
import { StringDecoder } from 'node:string_decoder';
import { decode, Parser } from 'saxen';
import { UserError } from '../../../core/validation/errors.ts';
import { damaged } from '../../base/faults.ts';
import { LIMITS } from '../../base/limits.ts';
import { mebibytes } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';
import { detectEncoding, streamText } from '../../text/encoding.ts';

/** Names come without their namespace prefix. `parents` lists the open elements around one, outermost first. */
export interface ElementVisitor {
  open(name: string, attribute: (name: string) => string | undefined, parents: readonly string[]): void;
  /** `text` is what follows the element's last child, which is all of its text if it has none. */
  close(name: string, text: string, parents: readonly string[]): void;
}

/** The parser's decoder cuts character references to 16 bits, so those of emoji and rare ideographs are done first. */
function decodeText(text: string): string {
  if (!text.includes('&')) return text;
  const widened = text.replace(/&#(x[\da-f]{5,6}|\d{5,7});/gi, (reference, digits) => {
    const code = Number(`0${digits}`);
    return code > 0xffff && code <= 0x10ffff ? String.fromCodePoint(code) : reference;
  });
  return decode(widened);
}

/** Streams an XML file through a visitor. It yields the number of bytes done after each chunk. */
export async function* visitElements(
  content: Content,
  statedEncoding: string | undefined,
  visitor: ElementVisitor,
): AsyncGenerator<number> {
  const { name: file } = content;
  const head = await content.head(256);
  const declared = /^\s*<\?xml[^>]*encoding=["'](?!utf-?16)([\w-]+)/i.exec(head.toString('latin1'))?.[1];
  const parents: string[] = [];
  let text = '';
  let [done, lastTagAt] = [0, 0];
  const parser = new Parser()
    .on('openTag', (tag, attributes) => {
      if (parents.length >= LIMITS.nesting) {
        throw new UserError(
          `${file} is nested more than ${LIMITS.nesting} deep, which is the limit. Flatten its folders.`,
        );
      }
      const name = tag.slice(tag.indexOf(':') + 1);
      visitor.open(name, (key) => attributes()[key] && decodeText(attributes()[key]), parents);
      parents.push(name);
      text = '';
      lastTagAt = done;
    })
    .on('closeTag', () => {
      visitor.close(parents.pop() ?? '', text.trim(), parents);
      text = '';
      lastTagAt = done;
    })
    .on('text', (more) => {
      text += decodeText(more);
    })
    .on('cdata', (more) => {
      text += more;
    })
    .on('attention', (declaration) => {
      if (!declaration.includes('<!ENTITY')) return;
      throw new UserError(`${file} defines XML entities, which are not read. Export it again with no DOCTYPE.`);
    })
    .on('error', (error) => {
      throw damaged(
        file,
        `its XML is not well formed (${error.message}) in <${parents.at(-1)?.slice(0, 40) ?? 'xml'}>`,
      );
    });
  const utf8 = new StringDecoder();
  for await (const chunk of streamText(content, detectEncoding(head, statedEncoding ?? declared))) {
    done += chunk.length;
    parser.write(utf8.write(chunk));
    if (done - lastTagAt > LIMITS.xmlTextBytes) {
      throw new UserError(
        `${file} has an element over the limit of ${mebibytes(LIMITS.xmlTextBytes)} of text. Cut it into smaller features.`,
      );
    }
    yield done;
  }
  parser.end();
}
