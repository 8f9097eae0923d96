import { CHECKSUM_BYTES, checksumOf } from '../../core/format/section.ts';
import { blobHeader } from '../../dataset/layout/manifest.ts';
import { DATA_MAGIC, dataKey, type Place } from '../../dataset/slices/page-index.ts';
import type { Store } from '../../store/store.ts';

/** Writes the data blobs of one shard of slices. */
export class DataBlobs {
  /** The size of each blob that has been written. */
  readonly sizes: number[] = [];
  pendingBytes = 0;
  private readonly store: Store;
  private readonly shardKey: string;
  private readonly lanes = new Map<string, { place: Place; parts: readonly Uint8Array[] }[]>();

  constructor(store: Store, shardKey: string) {
    this.store = store;
    this.shardKey = shardKey;
  }

  /**
   * Stores the parts end to end, each with its checksum. What is added to one lane lies together in a blob, so that one
   * read can take it. The place is filled in by the next `flush`.
   */
  add<T extends object>(lane: string, parts: readonly Uint8Array[], described: T): T & Place {
    const length = parts.reduce((sum, part) => sum + part.length + CHECKSUM_BYTES, 0);
    const place = { ...described, blob: 0, offset: 0, length };
    if (!this.lanes.get(lane)?.push({ place, parts })) this.lanes.set(lane, [{ place, parts }]);
    this.pendingBytes += length;
    return place;
  }

  async flush(): Promise<void> {
    if (this.pendingBytes === 0) return;
    const header = blobHeader(DATA_MAGIC);
    const blob = Buffer.allocUnsafe(header.length + this.pendingBytes);
    let offset = header.copy(blob);
    for (const { place, parts } of [...this.lanes.values()].flat()) {
      Object.assign(place, { blob: this.sizes.length, offset });
      for (const part of parts) {
        blob.set(part, offset);
        blob.set(checksumOf(part), offset + part.length);
        offset += part.length + CHECKSUM_BYTES;
      }
    }
    this.lanes.clear();
    this.pendingBytes = 0;
    await this.store.put(dataKey(this.shardKey, this.sizes.push(offset) - 1), blob);
  }
}
