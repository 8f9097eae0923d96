import { brotliDecompressSync, gunzipSync } from 'node:zlib';
import {
  type AsyncBuffer,
  type Compressors,
  type FileMetaData,
  parquetMetadataAsync,
  parquetScan,
  parquetSchema,
  type RowGroup,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { compressors } from 'hyparquet-compressors';
import { UserError } from '../../../core/validation/errors.ts';
import { damaged } from '../../base/faults.ts';
import { LIMITS } from '../../base/limits.ts';
import { mebibytes } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';

/** Node's own codecs are several times faster than those in JavaScript. */
const CODECS: Compressors = {
  ...compressors,
  GZIP: (input, length) => gunzipSync(input, { maxOutputLength: Math.max(1, length) }),
  BROTLI: (input, length) => brotliDecompressSync(input, { maxOutputLength: Math.max(1, length) }),
};

const asIs = (bytes: Uint8Array) => bytes;

function leafPaths({ children, path }: SchemaTree): string[][] {
  return children.length === 0 ? [path] : children.flatMap(leafPaths);
}

/** A Parquet file, read a column of a row group at a time. Geometry stays as WKB. */
export class ParquetTable {
  readonly metadata: FileMetaData;
  /** The columns at the top of the schema. */
  readonly elements: SchemaElement[];
  /** The first row of each row group, and then the number of rows. */
  readonly groupStarts = [0];
  private readonly name: string;
  private readonly file: AsyncBuffer;

  private constructor(name: string, file: AsyncBuffer, metadata: FileMetaData) {
    this.name = name;
    this.file = file;
    this.metadata = metadata;
    const schema = parquetSchema(metadata);
    this.elements = schema.children.map((child) => child.element);
    // hyparquet would notice a mismatch only after starting reads, whose unhandled rejections end the process.
    const paths = JSON.stringify(leafPaths(schema));
    const fits = ({ columns }: RowGroup) =>
      JSON.stringify(columns.map((chunk) => chunk.meta_data?.path_in_schema)) === paths;
    if (!metadata.row_groups.every(fits)) throw damaged(name, 'its row groups do not match its schema');
    for (const [i, group] of metadata.row_groups.entries())
      this.groupStarts.push(this.groupStarts[i] + Number(group.num_rows));
  }

  static async open(content: Content): Promise<ParquetTable> {
    const byteLength = await content.size();
    if (byteLength < 12 || (await content.read(byteLength - 4, 4)).toString('latin1') !== 'PAR1') {
      throw damaged(content.name, `it ends at byte ${byteLength} without a Parquet footer`);
    }
    const file: AsyncBuffer = {
      byteLength,
      slice(start, end = byteLength) {
        const read = content.read(start, end - start).then((bytes) => new Uint8Array(bytes).buffer);
        // hyparquet drops some reads that it starts. An unhandled rejection of one would end the process.
        read.catch(() => {});
        return read;
      },
    };
    return new ParquetTable(content.name, file, await parquetMetadataAsync(file, { geoparquet: false }));
  }

  /** The size of some columns in a row group, uncompressed. */
  bytesOf(group: number, names: readonly string[]): number {
    const chunks = this.metadata.row_groups[group].columns.map((chunk) => chunk.meta_data);
    const wanted = chunks.filter((chunk) => chunk && names.includes(chunk.path_in_schema[0]));
    return wanted.reduce((sum, chunk) => sum + Number(chunk?.total_uncompressed_size), 0);
  }

  /** Columns of a row group, up to `most` rows of each. */
  async read(group: number, names: readonly string[], most = Number.POSITIVE_INFINITY): Promise<ArrayLike<unknown>[]> {
    const rowStart = this.groupStarts[group];
    const rowEnd = Math.min(this.groupStarts[group + 1], rowStart + most);
    if (rowEnd <= rowStart) return names.map(() => []);
    const rows = this.groupStarts[group + 1] - rowStart;
    if (this.bytesOf(group, names) + 8 * rows * names.length > LIMITS.rowGroupBytes) {
      throw new UserError(
        `${this.name} has a row group that is over the limit of ${mebibytes(LIMITS.rowGroupBytes)} in memory. Write it with smaller row groups.`,
      );
    }
    const scan = await parquetScan({
      file: this.file,
      metadata: this.metadata,
      columns: [...new Set(names)],
      rowStart,
      rowEnd,
      compressors: CODECS,
      utf8: false,
      parsers: { geometryFromBytes: asIs, geographyFromBytes: asIs },
    });
    const columns = [];
    for (const column of names) {
      const values = await scan.readColumn({ column, rowStart, rowEnd });
      if (values.length !== rowEnd - rowStart)
        throw damaged(this.name, `row group ${group + 1} is not as long as the footer says`);
      columns.push(values);
    }
    return columns;
  }
}
