import { checked } from '../../core/format/section.ts';
import { shardKey } from '../../dataset/layout/keys.ts';
import { checkBlobHeader, type SliceShard } from '../../dataset/layout/manifest.ts';
import { SHARD_MAGIC, takeSections } from '../../dataset/layout/shard.ts';
import { readDirectory, type Site } from '../../dataset/layout/site.ts';
import { DATA_MAGIC, dataKey, decodeIndex, type Place, partsOf } from '../../dataset/slices/page-index.ts';

/** Reads every byte of a shard of slices and of its data blobs, and throws at the first damage. */
export async function verifySlices(site: Site, id: string, shard: SliceShard): Promise<void> {
  const key = shardKey(site.name, id, shard.prefix);
  const bytes = await site.store.read(key, { offset: 0, length: shard.bytes });
  checkBlobHeader(bytes, SHARD_MAGIC, key);
  const places = [...(await readDirectory(site, { id }, shard)).values()].flatMap((node): Place[] => {
    const { points, shapes, summaries } = decodeIndex(takeSections(node, node.sections, bytes, 0)[0].bytes);
    return [...points, ...points.flatMap(({ columns = [] }) => columns), ...shapes, ...summaries.flatMap(partsOf)];
  });
  for (const [blob, size] of shard.blobs.entries()) {
    const name = dataKey(key, blob);
    const data = await site.store.read(name, { offset: 0, length: size });
    checkBlobHeader(data, DATA_MAGIC, name);
    for (const { offset, length } of places.filter((place) => place.blob === blob)) {
      checked(data.subarray(offset, offset + length), () => `${name} at byte ${offset}`);
    }
  }
}
