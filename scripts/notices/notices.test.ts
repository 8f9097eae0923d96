import { mkdirSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { scratchFolder } from '../../test/integration/command.ts';
import { thirdPartyNotices } from './notices.ts';

const root = scratchFolder();

function noticeOf(name, license, files) {
  const folder = join(root, 'node_modules', name);
  mkdirSync(folder, { recursive: true });
  const all = { 'package.json': JSON.stringify({ name, version: '1.0.0', license }), ...files };
  for (const [file, text] of Object.entries(all)) writeFileSync(join(folder, file), text);
  return thirdPartyNotices(root, ['source.ts', `node_modules/${name}/a.js`, `node_modules/${name}/lib/b.js`]);
}

test('a package has one entry, with its licence file', () => {
  expect(noticeOf('@scope/a', 'MIT', { 'license.md': 'Terms' })).toBe('@scope/a 1.0.0 (MIT)\n\nTerms\n');
});

test("a package with no licence file gets its README's copyright and the standard text", () => {
  const notice = noticeOf('b', 'Apache-2.0', { 'README.md': '# b\n\nCopyright &copy; 2020 B\n' });
  expect(notice).toMatch(/Copyright © 2020 B\n\nApache License/);
});

test('an entry that would be empty fails the build', () => {
  expect(() => noticeOf('c', 'Custom', {})).toThrow('c is bundled and has no licence text');
  expect(() => noticeOf('d', 'Custom', { LICENSE: '\n' })).toThrow('d is bundled and has no licence text');
});
