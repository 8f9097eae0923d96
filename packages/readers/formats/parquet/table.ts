import {
  type AsyncBuffer,
  type FileMetaData,
  parquetMetadataAsync,
  parquetScan,
  parquetSchema,
  type RowGroup,
  type SchemaElement,
  type SchemaTree,
} from 'hyparquet';
import { UserError } from '../../../core/validation/errors.ts';
import { damaged } from '../../base/faults.ts';
import { LIMITS } from '../../base/limits.ts';
import { mebibytes } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';
import { type Cells, readCells } from './flat-columns.ts';
import { CODECS, type FlatChunk } from './pages.ts';
import { PARSERS } from './types.ts';

/** A column at the top of the schema, or a member of a struct, named as in `categories.primary`. */
export interface ParquetColumn {
  name: string;
  path: string[];
  element: SchemaElement;
  isStruct: boolean;
  /** Its definition level where it has a value. Absent unless it is a leaf with one value in each row. */
  maxLevel?: number;
  /** The positions of its chunks in a row group. */
  chunks: number[];
}

function leafPaths({ children, path }: SchemaTree): string[][] {
  return children.length === 0 ? [path] : children.flatMap(leafPaths);
}

/** The columns at the top, and then the members of their structs, a level at a time. */
function columnsOf(schema: SchemaTree): ParquetColumn[] {
  const chunkOf = new Map(leafPaths(schema).map((path, chunk) => [JSON.stringify(path), chunk]));
  const queue = schema.children.map((tree) => ({ tree, levelAbove: 0 }));
  const columns: ParquetColumn[] = [];
  for (const { tree, levelAbove } of queue) {
    const { element, children, path } = tree;
    const level = levelAbove + (element.repetition_type === 'OPTIONAL' ? 1 : 0);
    const isSingle = element.repetition_type !== 'REPEATED';
    const isStruct = isSingle && children.length > 0 && !element.converted_type && !element.logical_type;
    const chunks = leafPaths(tree).map((leaf) => chunkOf.get(JSON.stringify(leaf)) ?? 0);
    const maxLevel = isSingle && children.length === 0 ? level : undefined;
    columns.push({ name: path.join('.'), path, element, isStruct, maxLevel, chunks });
    if (isStruct && path.length < LIMITS.nesting)
      for (const child of children) queue.push({ tree: child, levelAbove: level });
  }
  return columns;
}

/** A Parquet file, read a column of a row group at a time. Geometry stays as WKB. */
export class ParquetTable {
  readonly metadata: FileMetaData;
  readonly columns: ParquetColumn[];
  /** The first row of each row group, and then the number of rows. */
  readonly groupStarts = [0];
  private readonly content: Content;
  private readonly file: AsyncBuffer;

  private constructor(content: Content, file: AsyncBuffer, metadata: FileMetaData) {
    this.content = content;
    this.file = file;
    this.metadata = metadata;
    const schema = parquetSchema(metadata);
    this.columns = columnsOf(schema);
    // hyparquet would notice a mismatch only after starting reads, whose unhandled rejections end the process.
    const paths = JSON.stringify(leafPaths(schema));
    const fits = ({ columns }: RowGroup) =>
      JSON.stringify(columns.map((chunk) => chunk.meta_data?.path_in_schema)) === paths;
    if (!metadata.row_groups.every(fits)) throw damaged(content.name, 'its row groups do not match its schema');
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
    return new ParquetTable(content, file, await parquetMetadataAsync(file, { geoparquet: false }));
  }

  rowsOf(group: number): number {
    return this.groupStarts[group + 1] - this.groupStarts[group];
  }

  /** The memory that a column of a row group takes: its uncompressed pages, and eight bytes for each row. */
  bytesOf(group: number, column: number): number {
    const chunks = this.metadata.row_groups[group].columns;
    const sizes = this.columns[column].chunks.map((chunk) => Number(chunks[chunk].meta_data?.total_uncompressed_size));
    return sizes.reduce((sum, size) => sum + size, 8 * this.rowsOf(group));
  }

  checkSize(group: number, columns: readonly number[]): void {
    if (columns.reduce((sum, column) => sum + this.bytesOf(group, column), 0) <= LIMITS.rowGroupBytes) return;
    throw new UserError(
      `${this.content.name} has a row group that is over the limit of ${mebibytes(LIMITS.rowGroupBytes)} in memory. Write it with smaller row groups.`,
    );
  }

  /** Returns undefined for a list, a map or a struct. */
  async flatChunk(group: number, column: number, rows = this.rowsOf(group)): Promise<FlatChunk | undefined> {
    const { element, maxLevel, chunks } = this.columns[column];
    const metadata = this.metadata.row_groups[group].columns[chunks[0]].meta_data;
    if (maxLevel === undefined || !metadata) return undefined;
    if (Number(metadata.num_values) !== this.rowsOf(group)) throw this.wrongLength(group);
    const start = Number(metadata.dictionary_page_offset || metadata.data_page_offset);
    const bytes = await this.content.read(start, Number(metadata.total_compressed_size));
    return { bytes, metadata, element, maxLevel, rows };
  }

  /** The first rows of any column of a row group. */
  async cells(group: number, column: number, rows = this.rowsOf(group)): Promise<Cells> {
    const chunk = await this.flatChunk(group, column, rows);
    if (chunk) return readCells(chunk);
    const [top, ...members] = this.columns[column].path;
    const range = { rowStart: this.groupStarts[group], rowEnd: this.groupStarts[group] + rows };
    const { file, metadata } = this;
    const scan = await parquetScan({
      file,
      metadata,
      columns: [top],
      ...range,
      compressors: CODECS,
      utf8: false,
      parsers: PARSERS,
    });
    const values = await scan.readColumn({ column: top, ...range });
    if (values.length !== rows) throw this.wrongLength(group);
    return { values: Array.from(values, (value) => members.reduce((struct, member) => struct?.[member], value)) };
  }

  private wrongLength(group: number): UserError {
    return damaged(this.content.name, `row group ${group + 1} is not as long as the footer says`);
  }
}
