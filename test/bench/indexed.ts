import { join } from 'node:path';
import { Pixelquad } from '../../packages/api/index.ts';
import { Catalogue } from '../../packages/dataset/read/catalogue.ts';
import type { Dataset } from '../../packages/dataset/read/dataset.ts';
import { DirectoryStore } from '../../packages/store/directory.ts';
import { BENCH, dataFile, type SetName } from './data.ts';

export const STORE = join(BENCH, 'store');

/** A large set, indexed into .bench/store on first use. It keeps no page from one tile to the next. */
export async function indexedSet(set: SetName, { reindex = false } = {}): Promise<Dataset> {
  const open = () => new Catalogue(new DirectoryStore(STORE), { keepPages: false });
  if (reindex || !(await open().names()).includes(set)) {
    const file = await dataFile(set);
    const pq = await Pixelquad.open({ store: STORE });
    const start = performance.now();
    try {
      await pq.index(set, file);
    } finally {
      await pq.close();
    }
    console.error(`Indexed ${set} in ${((performance.now() - start) / 1000).toFixed(1)} s`);
  }
  return open().open(set);
}
