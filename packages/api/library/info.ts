import { type FieldInfo, fieldInfo } from '../../core/fields/field-types.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import { type AxesInfo, axesInfo, isSliced } from '../../dataset/slices/axes.ts';

const SHOWN = ['name', 'version', 'published', 'features', 'vertices', 'skipped', 'kinds', 'bounds'] as const;
type Shown = (typeof SHOWN)[number];

export type { FieldInfo };

/** What `pixelquad info` says of a version. */
export interface DatasetInfo
  extends Pick<Manifest, Shown | 'attribution' | 'leafSize' | 'generalize' | 'importance' | 'mergeBy'>,
    AxesInfo {
  fields: FieldInfo[];
  /** The name of the key field. */
  key?: string;
  segments: number;
  shards: number;
  bytes: number;
  /** The part of `bytes` that the time axis and the facets add. Absent when there are neither. */
  sliceBytes?: number;
}

export function infoOf(manifest: Manifest): DatasetInfo {
  const { attribution, leafSize, generalize, importance, mergeBy } = manifest;
  return {
    ...(Object.fromEntries(SHOWN.map((key) => [key, manifest[key]])) as Pick<Manifest, Shown>),
    fields: manifest.fields.map(fieldInfo),
    ...{ attribution, leafSize, generalize, importance, mergeBy },
    key: manifest.key === undefined ? undefined : manifest.fields[manifest.key].name,
    ...axesInfo(manifest),
    ...(isSliced(manifest) && {
      sliceBytes: manifest.segments.reduce((sum, { slices }) => sum + (slices?.bytes ?? 0), 0),
    }),
    segments: manifest.segments.length,
    shards: manifest.segments.reduce((sum, { shards }) => sum + shards.length, 0),
    bytes: manifest.segments.reduce((sum, { bytes }) => sum + bytes, 0),
  };
}
