import { firstVertex, PathKind, type Paths } from '../../core/features/batch.ts';
import type { Chunk, PackedChunk } from '../../core/features/ingest.ts';
import { MEASURES } from '../../core/features/measure.ts';
import { compactColumn, concatColumns, gatherColumn, isNumberColumn } from '../../core/fields/columns.ts';
import { Float64List, Uint32List } from '../../core/memory/lists.ts';

/** The approximate size of a chunk in memory. */
export function chunkBytes({ coords, paths, columns, measures }: Chunk): number {
  let bytes = 0;
  for (const array of [coords, ...Object.values(paths ?? {}), measures]) bytes += array?.byteLength ?? 0;
  for (const column of columns) {
    if (isNumberColumn(column)) bytes += column.byteLength;
    else bytes += column.dictionary.reduce((sum, text) => sum + text.length + 3, column.codes.byteLength);
  }
  return bytes;
}

export function unpacked(chunk: Chunk | PackedChunk): Chunk {
  if (!('packed' in chunk)) return chunk;
  const { packed, ...rest } = chunk;
  return { ...rest, coords: new Float64Array(packed) };
}

/** The indexes below `length` that pass a test. */
export function indexesWhere(length: number, test: (index: number) => boolean): Uint32Array {
  const indexes = new Uint32List();
  for (let index = 0; index < length; index++) if (test(index)) indexes.push(index);
  return indexes.view();
}

export function isLonePoint(paths: Paths, feature: number): boolean {
  const path = feature === 0 ? 0 : paths.featureEnds[feature - 1];
  const end = paths.pathEnds[paths.featureEnds[feature] - 1];
  return paths.pathKinds[path] === PathKind.POINTS && end === firstVertex(paths, path) + 1;
}

/** A chunk of the listed features. Its dictionaries keep only the strings that those use. */
export function takeFeatures(chunk: Chunk, features: Uint32Array): Chunk {
  const { coords, paths, measures } = chunk;
  const { length } = features;
  const columns = chunk.columns.map((column) => compactColumn(gatherColumn(column, features)));
  const xy = new Float64List();
  if (!paths) {
    for (const feature of features) xy.pushPair(coords[2 * feature], coords[2 * feature + 1]);
    return { length, coords: xy.view(), columns };
  }
  const [featureEnds, pathEnds, pathKinds] = [new Uint32List(), new Uint32List(), new Uint32List()];
  const measured = new Float64List();
  for (const feature of features) {
    for (let path = feature === 0 ? 0 : paths.featureEnds[feature - 1]; path < paths.featureEnds[feature]; path++) {
      xy.append(coords, 2 * firstVertex(paths, path), 2 * paths.pathEnds[path]);
      pathEnds.push(xy.length / 2);
      pathKinds.push(paths.pathKinds[path]);
    }
    featureEnds.push(pathEnds.length);
    if (measures) measured.append(measures, MEASURES * feature, MEASURES * (feature + 1));
  }
  return {
    length,
    coords: xy.view(),
    paths: { featureEnds: featureEnds.view(), pathEnds: pathEnds.view(), pathKinds: new Uint8Array(pathKinds.view()) },
    columns,
    measures: measured.view(),
  };
}

/** `coords` already holds the coordinates of all the chunks, in order. */
export function joinChunks(chunks: Chunk[], coords: Float64Array): Chunk {
  if (chunks.length === 1) return chunks[0];
  const length = chunks.reduce((sum, chunk) => sum + chunk.length, 0);
  const columns = chunks[0].columns.map((_, i) => concatColumns(chunks.map((chunk) => chunk.columns[i])));
  if (!chunks.some((chunk) => chunk.paths)) return { length, coords, columns };

  const pathCount = chunks.reduce((sum, chunk) => sum + (chunk.paths?.pathEnds.length ?? chunk.length), 0);
  const paths: Paths = {
    featureEnds: new Uint32Array(length),
    pathEnds: new Uint32Array(pathCount),
    pathKinds: new Uint8Array(pathCount),
  };
  const measures = new Float64Array(MEASURES * length);
  let [feature, path, vertex] = [0, 0, 0];
  for (const chunk of chunks) {
    const count = chunk.paths?.pathEnds.length ?? chunk.length;
    for (let i = 0; i < chunk.length; i++)
      paths.featureEnds[feature + i] = path + (chunk.paths?.featureEnds[i] ?? i + 1);
    for (let i = 0; i < count; i++) paths.pathEnds[path + i] = vertex + (chunk.paths?.pathEnds[i] ?? i + 1);
    if (chunk.paths) paths.pathKinds.set(chunk.paths.pathKinds, path);
    if (chunk.measures) measures.set(chunk.measures, MEASURES * feature);
    feature += chunk.length;
    path += count;
    vertex += chunk.coords.length / 2;
  }
  return { length, coords, paths, columns, measures };
}
