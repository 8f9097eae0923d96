// A generalized segment keeps its lines and rings whole, because a compaction must find the topology of them all anew.

import { decodeColumn, encodeColumn } from '../../core/format/columns.ts';
import { deflate, inflate } from '../../core/format/section.ts';
import { ByteReader, ByteWriter } from '../../core/memory/bytes.ts';
import type { Linework } from '../topology/linework.ts';
import { openBlob, sealBlob } from './blob.ts';

export function encodeSource({ features, xy, pathStarts, pathKinds, pathFeatures, columns }: Linework): Uint8Array {
  const geometry = new ByteWriter(3 * xy.length + 64);
  geometry.varint(features);
  geometry.varint(pathKinds.length);
  for (let path = 0; path < pathKinds.length; path++) {
    geometry.varint(pathFeatures[path] - (path === 0 ? 0 : pathFeatures[path - 1]));
    geometry.byte(pathKinds[path]);
    geometry.varint(pathStarts[path + 1] - pathStarts[path]);
  }
  for (let i = 0; i < xy.length; i++) geometry.signed(xy[i] - (i < 2 ? 0 : xy[i - 2]));
  const out = new ByteWriter();
  for (const block of [deflate(geometry.finish()), ...columns.map((column) => encodeColumn(column))]) {
    out.varint(block.length);
    out.raw(block);
  }
  return sealBlob(out.finish());
}

export function decodeSource(bytes: Uint8Array | undefined, key: string): Linework {
  const blocks = new ByteReader(openBlob(bytes, key));
  const reader = new ByteReader(inflate(blocks.raw(blocks.varint())));
  const features = reader.varint();
  const pathKinds = new Uint8Array(reader.varint());
  const pathFeatures = new Uint32Array(pathKinds.length);
  const pathStarts = new Uint32Array(pathKinds.length + 1);
  for (let path = 0; path < pathKinds.length; path++) {
    pathFeatures[path] = (path === 0 ? 0 : pathFeatures[path - 1]) + reader.varint();
    pathKinds[path] = reader.byte();
    pathStarts[path + 1] = pathStarts[path] + reader.varint();
  }
  const xy = new Float64Array(2 * pathStarts[pathKinds.length]);
  for (let i = 0; i < xy.length; i++) xy[i] = (i < 2 ? 0 : xy[i - 2]) + reader.signed();
  const columns = [];
  while (!blocks.done) columns.push(decodeColumn(blocks.raw(blocks.varint())).column);
  return { features, xy, pathStarts, pathKinds, pathFeatures, columns };
}
