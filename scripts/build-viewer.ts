import { readFile } from 'node:fs/promises';
import { extname, join } from 'node:path';
import { build } from 'esbuild';
import { thirdPartyNotices } from './notices/notices.ts';
import { writeIfChanged } from './write-if-changed.ts';

const ROOT = join(import.meta.dirname, '..');
const BROWSER = join(ROOT, 'packages/viewer/browser');
const TYPES: Record<string, string> = { '.js': 'text/javascript', '.css': 'text/css' };

/** Bundles the explorer into packages/viewer/files.generated.js, and returns the paths of its inputs. */
export async function buildViewer(): Promise<string[]> {
  const { outputFiles, metafile } = await build({
    absWorkingDir: ROOT,
    entryPoints: { viewer: join(BROWSER, 'main.tsx') },
    outdir: '_',
    bundle: true,
    minify: true,
    target: ['es2022', 'chrome111', 'firefox115', 'safari16.4'],
    loader: { '.png': 'dataurl' },
    metafile: true,
    write: false,
  });
  const inputs = Object.keys(metafile.inputs);
  const file = (type: string, text: string) => ({ type: `${type}; charset=utf-8`, text });
  const files: Record<string, { type: string; text: string }> = {
    '/': file('text/html', await readFile(join(BROWSER, 'index.html'), 'utf8')),
    '/_/icon.svg': file('image/svg+xml', await readFile(join(BROWSER, 'icon.svg'), 'utf8')),
    '/_/licenses.txt': file('text/plain', thirdPartyNotices(ROOT, inputs)),
  };
  for (const { path, text } of outputFiles) files[`/_/viewer${extname(path)}`] = file(TYPES[extname(path)], text);
  await writeIfChanged(join(BROWSER, '../files.generated.js'), `export const files = ${JSON.stringify(files)};\n`);
  return inputs;
}
