import { UnknownDatasetError } from '../../core/validation/errors.ts';
import { ParameterError, Query } from '../../core/validation/query.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { formatOverlay } from '../style/distance.ts';
import type { Style } from '../style/style.ts';

const PARAMETERS = ['intersect', 'subtract'] as const;

const overlaysOf = (style: Style<'buffer'>) =>
  PARAMETERS.flatMap((parameter) => (style[parameter] ?? []).map((overlay) => ({ ...overlay, parameter })));

/** Opens the datasets of `intersect` and then those of `subtract`, from the store of the layer's own dataset. */
export function openOverlays(dataset: Dataset, style: Style<'buffer'>): Promise<Dataset[]> {
  return Promise.all(
    overlaysOf(style).map(async ({ parameter, name, version, distance }) => {
      const other = await dataset.sibling(name, version).catch((error: unknown) => {
        if (!(error instanceof UnknownDatasetError)) throw error;
        const problem = `${parameter} names ${formatOverlay({ name, version })}, which is not in this store`;
        throw new ParameterError(parameter, problem, 'a dataset that "pixelquad list" shows');
      });
      const { features, kinds } = other.manifest;
      if (distance || kinds.polygons > 0 || features === 0) return other;
      const problem = `${name} has no polygons, so it has no area without a distance`;
      throw new ParameterError(parameter, problem, `a dataset with a distance, such as ${name}:200m`);
    }),
  );
}

/** The style's query string, with each overlay at the version that was opened. */
export function pinOverlays(style: Style<'buffer'>, opened: readonly Dataset[]): string {
  const query = new Query(style.query);
  const pinned = overlaysOf(style).map((overlay, i) => ({ ...overlay, version: opened[i].manifest.version }));
  for (const name of PARAMETERS) {
    const list = pinned.filter(({ parameter }) => parameter === name).map(formatOverlay);
    if (list.length > 0) query.values.set(name, list.join());
  }
  return query.toString();
}
