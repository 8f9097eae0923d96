import { createReadStream, createWriteStream } from 'node:fs';
import { mkdtemp, readdir, rm, stat } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { basename, dirname, join, resolve } from 'node:path';
import { pipeline } from 'node:stream/promises';
import { UserError } from '../../core/validation/errors.ts';
import type { InputFile } from '../../readers/base/input.ts';
import { openStore } from '../../store/open.ts';

const SIDECAR = /^\.(shx|dbf|prj|cpg)$/i;

function isSidecarOf(shapefile: string, other: string): boolean {
  const stem = shapefile.slice(0, -'.shp'.length).toLowerCase();
  return /\.shp$/i.test(shapefile) && other.toLowerCase().startsWith(stem) && SIDECAR.test(other.slice(stem.length));
}

/**
 * Gives `use` the files behind paths, folders, `s3://` URLs and `-`. Standard input and pipes cannot be read twice or
 * in parts, so they go to a temporary file first.
 */
export async function withInputs<T>(paths: readonly string[], use: (files: InputFile[]) => Promise<T>): Promise<T> {
  const spools: string[] = [];
  const spool = async (name: string, stream: AsyncIterable<Uint8Array>): Promise<InputFile[]> => {
    const location = await mkdtemp(join(tmpdir(), 'pixelquad-'));
    spools.push(location);
    await pipeline(stream, createWriteStream(join(location, 'input')));
    return [{ name, location, key: 'input', size: (await stat(join(location, 'input'))).size }];
  };
  try {
    const files = new Map<string, InputFile>();
    for (const path of paths) {
      const found =
        path === '-'
          ? await spool('stdin', process.stdin)
          : path.startsWith('s3://')
            ? await inBucket(path)
            : await onDisk(path, spool);
      if (found.length === 0) throw new UserError(`There are no files at ${path}. Check the path.`);
      for (const file of found) files.set(`${file.location}/${file.key}`, file);
    }
    return await use([...files.values()]);
  } finally {
    await Promise.all(spools.map((folder) => rm(folder, { recursive: true, force: true })));
  }
}

type Spool = (name: string, stream: AsyncIterable<Uint8Array>) => Promise<InputFile[]>;

async function onDisk(path: string, spool: Spool): Promise<InputFile[]> {
  const found = await stat(path).catch(({ code }: NodeJS.ErrnoException) => {
    if (/^https?:/.test(path))
      throw new UserError(`${path} is a web address. Download it first, or pipe it in and give - as the input.`);
    throw new UserError(
      code === 'ENOENT'
        ? `There is no file ${path}. Check the path.`
        : `Cannot read ${path} (${code}). Check the path and its permissions.`,
    );
  });
  if (found.isDirectory()) return inFolder(path);
  if (!found.isFile()) return spool(path, createReadStream(path));
  const siblings = /\.shp$/i.test(path) ? await readdir(dirname(path)) : [];
  const sidecars = siblings
    .filter((name) => isSidecarOf(basename(path), name))
    .map((name) => join(dirname(path), name));
  return Promise.all([path, ...sidecars].map(async (name) => localFile(name, (await stat(name)).size, 'named')));
}

const localFile = (name: string, size: number, origin: InputFile['origin']): InputFile => ({
  name,
  location: resolve(dirname(name)),
  key: basename(name),
  size,
  origin,
});

/** Hidden entries, such as the default store, are passed over, and so are links to folders, which may loop. */
async function inFolder(folder: string): Promise<InputFile[]> {
  const files: InputFile[][] = [];
  const entries = await readdir(folder, { withFileTypes: true });
  for (const entry of entries.filter(({ name }) => !name.startsWith('.')).sort((a, b) => (a.name < b.name ? -1 : 1))) {
    const path = join(folder, entry.name);
    const found = await stat(path);
    if (entry.isDirectory()) files.push(await inFolder(path));
    else if (found.isFile()) files.push([localFile(path, found.size, 'folder')]);
  }
  return files.flat();
}

/** One object, with its sidecars, or all that lies under a folder. */
async function inBucket(url: string): Promise<InputFile[]> {
  const [bucket, ...parts] = url.slice('s3://'.length).split('/');
  const location = `s3://${bucket}`;
  const wanted = parts.join('/');
  const folder = wanted === '' || wanted.endsWith('/') ? wanted : `${wanted}/`;
  const files: InputFile[] = [];
  for await (const { key, size } of (await openStore(location)).list(wanted.replace(/\.shp$/i, ''))) {
    const isWanted = key === wanted || key.startsWith(folder) || isSidecarOf(wanted, key);
    const origin = key.startsWith(folder) ? 'folder' : 'named';
    if (isWanted && !key.endsWith('/')) files.push({ name: `${location}/${key}`, location, key, size, origin });
  }
  return files;
}
