import type { Tile } from '../../core/geo/tile.ts';
import { badValue } from '../../core/validation/query.ts';
import { checkTile, Layer, tileCounts } from '../../render/layer/layer.ts';
import { VECTOR_TILE_TYPE, vectorTile } from '../../render/vector/vector-tile.ts';
import { answer, type HttpResponse, type RouteContext } from '../protocol/messages.ts';

const NPY_HEADER_BYTES = 128;
const NPY_HEADER = Buffer.from(
  `\x93NUMPY\x01\x00${String.fromCharCode(NPY_HEADER_BYTES - 10)}\x00{'descr': '<u4', 'fortran_order': False, 'shape': (256, 256), }`
    .padEnd(NPY_HEADER_BYTES - 1)
    .concat('\n'),
  'latin1',
);

/** Only digits are accepted, so that `1e2` and `0x1` do not give a tile a second URL. */
function parseTile(parts: readonly string[]): Tile {
  const [z, x, y] = ['z', 'x', 'y'].map((name, i) => {
    if (/^\d{1,10}$/.test(parts[i])) return Number(parts[i]);
    throw badValue(name, parts[i], name === 'z' ? 'a whole number from 0 to 22' : 'a whole number from 0 to 2^z - 1');
  });
  checkTile({ z, x, y });
  return { z, x, y };
}

async function countsAnswer({ dataset, query }: RouteContext, tile: Tile): Promise<HttpResponse> {
  query.allow([]);
  const counts = await tileCounts(dataset, tile);
  return answer('application/octet-stream', Buffer.concat([NPY_HEADER, new Uint8Array(counts.buffer)]));
}

/** The captures are z, x, y and what follows y. */
export async function tileAnswer(context: RouteContext): Promise<HttpResponse> {
  const { dataset, query, captures, patterns } = context;
  const tile = parseTile(captures);
  const ending = captures[3].replace(/^@1x(?=\.)/, '');
  if (ending === '.mvt') return answer(VECTOR_TILE_TYPE, await vectorTile(dataset, tile, query));
  if (ending === '.npy') return countsAnswer(context, tile);
  if (ending !== '.png' && ending !== '@2x.png') throw badValue('format', ending, '.png, @1x.png, @2x.png, .npy, .mvt');
  const layer = await Layer.open(dataset, query, patterns);
  return answer('image/png', await layer.png(tile, ending === '.png' ? 1 : 2));
}
