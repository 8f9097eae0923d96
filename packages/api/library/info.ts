import type { Manifest } from '../../dataset/layout/manifest.ts';

type Shown = 'name' | 'version' | 'published' | 'features' | 'vertices' | 'skipped' | 'kinds' | 'bounds';

export type FieldInfo =
  | { name: string; type: 'number'; count: number; min: number; max: number; mean: number }
  | { name: string; type: 'category'; categories: { value: string; count: number }[]; other: number }
  | { name: string; type: 'text' };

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
  const fields = manifest.fields.map((field): FieldInfo => {
    if (field.type !== 'number') return field;
    const { name, type, count, min, max, mean } = field;
    return { name, type, count, min, max, mean };
  });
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
