import { Reader, ZipReader } from '@zip.js/zip.js/lib/zip-core-native.js';

type Read = (offset: number, length: number) => Promise<Buffer>;

class RangeReader extends Reader<undefined> {
  private readonly read: Read;

  constructor(size: number, read: Read) {
    super(undefined);
    this.size = size;
    this.read = read;
  }

  override async readUint8Array(offset: number, length: number): Promise<Uint8Array> {
    return new Uint8Array(await this.read(offset, Math.max(0, Math.min(length, this.size - offset))));
  }
}

/**
 * Unpacks the member of a zip whose header is at `offset`. zlib lacks Deflate64, which Windows uses for large files.
 * zip.js has it, but only behind its own reader of whole zips.
 */
export async function* inflate64(zipBytes: number, read: Read, offset: number): AsyncGenerator<Buffer> {
  const zip = new ZipReader(new RangeReader(zipBytes, read), { useWebWorkers: false });
  for await (const entry of zip.getEntriesGenerator()) {
    if (entry.offset !== offset || entry.directory) continue;
    let fail = (_: unknown) => {};
    const { readable, writable } = new TransformStream<Uint8Array, Uint8Array>({
      start(controller) {
        fail = (error) => controller.error(error);
      },
    });
    entry.getData(writable).catch((error) => fail(error));
    for await (const chunk of readable) yield Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    return;
  }
}
