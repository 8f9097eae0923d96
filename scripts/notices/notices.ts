import { existsSync, readdirSync, readFileSync } from 'node:fs';
import { join } from 'node:path';

/** Besides the usual names, this matches openmap.md, the licence of the code that mgrs was ported from. */
const LICENCE_FILE = /^(licen[cs]e|copying|notice|openmap)\b/i;
const HOLDS_EPSG_DATA = /node_modules\/(epsg-index|@esri\/proj-codes|proj4)$/;

const textOf = (...path: string[]) => readFileSync(join(...path), 'utf8').trim();

/** For a package with no licence file: its README's copyright lines or its author, and the licence's standard text. */
function standardLicence(folder: string, license: string, author?: string | { name: string }): string {
  if (!existsSync(join(import.meta.dirname, `${license}.txt`))) return '';
  const readme = readdirSync(folder).find((file) => /^readme/i.test(file));
  const copyright = readme && /^Copyright .*/m.exec(textOf(folder, readme))?.[0].replace('&copy;', '©');
  const credit = copyright || (author && `By ${typeof author === 'string' ? author : author.name}`);
  return [credit, textOf(import.meta.dirname, `${license}.txt`)].filter(Boolean).join('\n\n');
}

function noticeOf(folder: string): string {
  const { name, version, license, author } = JSON.parse(textOf(folder, 'package.json'));
  const files = readdirSync(folder).filter((file) => LICENCE_FILE.test(file));
  const text = files.map((file) => textOf(folder, file)).join('\n\n') || standardLicence(folder, license, author);
  if (!text.trim())
    throw new Error(`${name} is bundled and has no licence text. Add its licence as scripts/notices/${license}.txt.`);
  return `${name} ${version} (${license})\n\n${text}\n`;
}

/** The licence of every package that a bundler read. `inputs` are the paths in esbuild's metafile, from `root`. */
export function thirdPartyNotices(root: string, inputs: string[]): string {
  const folders = new Set(inputs.flatMap((path) => /^.*node_modules\/(?:@[^/]+\/)?[^/]+/.exec(path) ?? []));
  const notices = [...new Set([...folders].map((folder) => noticeOf(join(root, folder))))].sort();
  if ([...folders].some((folder) => HOLDS_EPSG_DATA.test(folder)))
    notices.push(`${textOf(import.meta.dirname, 'EPSG.txt')}\n`);
  return notices.join('\n---\n\n');
}
