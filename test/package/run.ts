// Installs the package outside the checkout, from `npm pack` and with --git also from a git URL, and tries it on each
// Node that is on the PATH: in `.ci/run`, Node 24 and the machine's own.
import assert from 'node:assert/strict';
import { execFileSync, spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, mkdtempSync, readdirSync, readFileSync, realpathSync, rmSync, writeFileSync } from 'node:fs';
import { tmpdir } from 'node:os';
import { delimiter, join } from 'node:path';
import { pathToFileURL } from 'node:url';
import { PNG } from 'pngjs';

const ROOT = join(import.meta.dirname, '../..');
const folders = (process.env.PATH ?? '').split(delimiter);
const nodes = new Set(
  folders
    .map((folder) => join(folder, 'node'))
    .filter(existsSync)
    .map((path) => realpathSync(path)),
);
// A user's npm sees none of this project's tools or settings.
const env = Object.fromEntries(Object.entries(process.env).filter(([name]) => !/^(npm_|NODE_OPTIONS)/.test(name)));
env.PATH = folders.filter((folder) => !folder.includes('node_modules')).join(delimiter);

const PROGRAM = `
import { type DatasetInfo, Pixelquad, UserError } from 'pixelquad';
const pixelquad = await Pixelquad.open({ store: 'library-store', workers: 2 });
const info: DatasetInfo = await pixelquad.index('dots', [{ coordinates: [1, 2, 3, 4] }]);
const png: Uint8Array = await pixelquad.tile('dots', { z: 0, x: 0, y: 0 }, { mode: 'density' });
const { width } = await pixelquad.render('dots', { output: 'poster.png', width: 2000 });
// @ts-expect-error An address needs its row.
const refusal = await pixelquad.tile('dots', { z: 0, x: 0 }).catch((error: unknown) => error);
await pixelquad.close();
console.log(info.features, png[1], width, refusal instanceof UserError);
`;

async function tryView(node: string, cwd: string): Promise<void> {
  const args = [
    'node_modules/.bin/pixelquad',
    'view',
    'places.csv',
    '--crs',
    'EPSG:25832',
    '--port',
    '0',
    '--workers',
    '2',
  ];
  const child = spawn(node, args, { cwd, env, stdio: ['ignore', 'pipe', 'inherit'] });
  try {
    const [line] = await Promise.race([once(child.stdout, 'data'), once(child, 'exit')]);
    const { origin } = new URL(String(line));
    assert.match(await (await fetch(origin)).text(), /viewer\.js/);
    assert.ok((await (await fetch(`${origin}/_/viewer.js`)).text()).length > 100_000);
    const tile = PNG.sync.read(Buffer.from(await (await fetch(`${origin}/places/3/4/2.png`)).arrayBuffer()));
    assert.ok(tile.data.some((byte, i) => i % 4 === 3 && byte > 0));
  } finally {
    child.kill();
  }
}

function checkFiles(dist: string): void {
  const declarations = readdirSync(dist, { recursive: true }).filter((file) => file.endsWith('.d.ts'));
  assert.deepEqual(declarations, ['library.d.ts']);
  const notices = readFileSync(join(dist, 'THIRD-PARTY-NOTICES.txt'), 'utf8');
  for (const name of ['mgrs', 'wkt-parser', 'leaflet', 'preact', '@esri/proj-codes', 'The EPSG'])
    assert.match(notices, new RegExp(`^${name} .*\n\n.{2,}`, 'm'));
}

function checkOldNodeIsRefused(cwd: string): void {
  const pretend = "data:text/javascript,Object.defineProperty(process.versions, 'node', { value: '18.20.4' })";
  const args = ['--import', pretend, 'node_modules/.bin/pixelquad', '--version'];
  const { status, stderr } = spawnSync(process.execPath, args, { cwd, env, encoding: 'utf8' });
  assert.equal(status, 1);
  assert.match(stderr, /needs Node 20\.20 or later, and this is Node 18\.20\.4/);
}

const scratch = mkdtempSync(join(tmpdir(), 'pixelquad-package-'));
try {
  execFileSync('npm', ['pack', '--silent', '--pack-destination', scratch], { cwd: ROOT, env });
  const sources = { packed: join(scratch, readdirSync(scratch)[0]) };
  if (process.argv.includes('--git')) Object.assign(sources, { git: `git+${pathToFileURL(ROOT)}` });
  for (const [kind, source] of Object.entries(sources)) {
    const cwd = mkdtempSync(join(scratch, kind));
    const run = (command: string, ...args: string[]) => execFileSync(command, args, { cwd, env, encoding: 'utf8' });
    writeFileSync(join(cwd, 'package.json'), '{"type":"module"}');
    writeFileSync(join(cwd, 'places.csv'), 'x,y\n500000,5500000\n600000,5600000\n');
    writeFileSync(join(cwd, 'program.ts'), PROGRAM);
    run('npm', 'install', '--silent', '--no-audit', source);
    checkFiles(join(cwd, 'node_modules/pixelquad/dist'));
    checkOldNodeIsRefused(cwd);
    run(
      process.execPath,
      join(ROOT, 'node_modules/typescript/bin/tsc'),
      '--strict',
      '--module',
      'nodenext',
      'program.ts',
    );
    for (const node of nodes) {
      await tryView(node, cwd);
      assert.equal(run(node, 'program.js'), '2 80 2000 true\n');
      console.log(`The ${kind} install works on Node ${run(node, '--version').trim()}`);
    }
  }
} finally {
  rmSync(scratch, { recursive: true, force: true });
}
