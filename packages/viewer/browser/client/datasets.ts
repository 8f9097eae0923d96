import type { CatalogueDocument, DatasetSummary, Legend, TileJson } from '../../../http/protocol/documents.ts';
import type { Histogram } from '../../../stats/query/documents.ts';
import { layerFilter } from '../state/facets.ts';
import { type Layer, sourceOf } from '../state/state.ts';
import { usePolled } from './polling.ts';
import { type Answer, type Parameters, route, useJson } from './requests.ts';

/** A layer whose dataset has been found. */
export interface OpenLayer extends Layer {
  dataset: DatasetSummary;
  /** The parameters that select its features: the typed filter with the facets, and the timeline's range. */
  where: { filter?: string; datetime?: string };
}

/** The field that `datetime` applies to: the declared axis, or else the only time field. */
export function timeFieldOf({ fields, time }: DatasetSummary) {
  const times = fields.filter((field) => field.type === 'time');
  return time ? times.find(({ name }) => name === time.field) : times.length === 1 ? times[0] : undefined;
}

export function openLayer(layer: Layer, dataset: DatasetSummary, datetime?: string): OpenLayer {
  const where = { filter: layerFilter(layer, dataset.fields), datetime: timeFieldOf(dataset) && datetime };
  return { ...layer, dataset, where };
}

/**
 * A route of a layer's dataset, with its filters. The URL names the version, so all the layer's tiles and figures agree
 * and can be cached for good.
 */
export const layerRoute = ({ dataset, where }: OpenLayer, path: string, parameters: Parameters = {}): string =>
  route(`${dataset.name}@${dataset.version}/${path}`, { ...where, ...parameters });

/** With the time to load the new tiles, this shows an append within half a second. */
const VERSION_POLL_MS = 150;
const CATALOGUE_POLL_MS = 4000;

export function useCatalogue(): Answer<CatalogueDocument> {
  const url = route('datasets.json');
  return usePolled<CatalogueDocument>([url], CATALOGUE_POLL_MS).get(url) ?? {};
}

/** Looks up the latest version of each layer's dataset. */
export function useDatasets(layers: Layer[]): (layer: Layer) => Answer<DatasetSummary> {
  const urlOf = (layer: Layer) => route(`${sourceOf(layer)}/tile.json`);
  const answers = usePolled<TileJson>(layers.map(urlOf), VERSION_POLL_MS);
  return (layer) => {
    const answer = answers.get(urlOf(layer));
    return { value: answer?.value?.pixelquad, error: answer?.error };
  };
}

/** The server validates the style to make the legend, so an error here says what is wrong with the style. */
export function useLegend(layer: OpenLayer, zoom: number): Answer<Legend> {
  return useJson<Legend>(layerRoute(layer, 'legend.json', { ...layer.style, z: zoom }));
}

export const useHistogram = (layer: OpenLayer, parameters: Parameters) =>
  useJson<Histogram>(layerRoute(layer, 'histogram', parameters));
