import { deserialize, serialize } from 'node:v8';
import type { Chunk, PackedChunk } from '../../core/features/ingest.ts';
import { bytesOf } from '../../core/memory/bytes.ts';
import { DamagedIndexError } from '../../core/validation/errors.ts';
import type { Store } from '../../store/store.ts';

/**
 * Features as a job keeps them between its tasks, which is not part of the stored format: the length of the coordinates
 * in bytes, the coordinates, and then the rest as V8 serialises it. Lone points are packed in place, which overwrites `coords`.
 */
export async function saveChunk(store: Store, key: string, { coords, ...rest }: Chunk): Promise<void> {
  const stored = rest.paths ? coords : packed(coords);
  await store.put(key, [bytesOf(Float64Array.of(stored.byteLength)), bytesOf(stored), serialize(rest)]);
}

function packed(coords: Float64Array): Uint32Array {
  const words = new Uint32Array(coords.buffer, coords.byteOffset, coords.length);
  for (let i = 0; i < words.length; i++) words[i] = coords[i];
  return words;
}

export async function loadChunk(store: Store, key: string): Promise<Chunk | PackedChunk> {
  const object = await store.get(key);
  if (!object) throw new DamagedIndexError(`${key} is missing`);
  const { buffer, byteOffset, length } =
    object.bytes.byteOffset % 8 === 0 ? object.bytes : new Uint8Array(object.bytes);
  const [size] = new Float64Array(buffer, byteOffset, 1);
  const rest: Omit<Chunk, 'coords'> = deserialize(new Uint8Array(buffer, byteOffset + 8 + size, length - 8 - size));
  return rest.paths
    ? { ...rest, coords: new Float64Array(buffer, byteOffset + 8, size / 8) }
    : { length: rest.length, columns: rest.columns, packed: new Uint32Array(buffer, byteOffset + 8, size / 4) };
}
