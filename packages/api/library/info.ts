import { type FieldInfo, fieldInfo } from '../../core/fields/field-types.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';

type Shown = 'name' | 'version' | 'published' | 'features' | 'vertices' | 'skipped' | 'kinds' | 'bounds';

export type { FieldInfo };

/** What `pixelquad info` says of a version. */
export interface DatasetInfo extends Pick<Manifest, Shown | 'attribution' | 'leafSize' | 'generalize'> {
  fields: FieldInfo[];
  segments: number;
  shards: number;
  bytes: number;
}

export function infoOf(manifest: Manifest): DatasetInfo {
  const { name, version, published, features, vertices, skipped, kinds, bounds, attribution, leafSize, generalize } =
    manifest;
  const fields = manifest.fields.map(fieldInfo);
  return {
    ...{
      name,
      version,
      published,
      features,
      vertices,
      skipped,
      kinds,
      bounds,
      fields,
      attribution,
      leafSize,
      generalize,
    },
    segments: manifest.segments.length,
    shards: manifest.segments.reduce((sum, { shards }) => sum + shards.length, 0),
    bytes: manifest.segments.reduce((sum, { bytes }) => sum + bytes, 0),
  };
}
