import { useEffect, useState } from 'preact/hooks';
import type { CatalogueDocument, DatasetSummary, Legend, TileJson } from '../../../http/protocol/documents.ts';
import { type Layer, sourceOf } from '../state/state.ts';
import { type Answer, fetchJson, route, useJson } from './requests.ts';

/** A layer whose dataset has been found. */
export interface OpenLayer extends Layer {
  dataset: DatasetSummary;
}

/** Every request for a layer names the version, so all its tiles and figures agree and can be cached for good. */
export const versioned = ({ dataset }: OpenLayer): string => `${dataset.name}@${dataset.version}`;

const VERSION_POLL_MS = 4000;
const CATALOGUE_POLL_MS = 30_000;

/** Asks each URL now, and again every `interval` ms while the page is visible. A failure keeps the last good value. */
function usePolled<T>(urls: string[], interval: number): Map<string, Answer<T>> {
  const [answers, setAnswers] = useState(new Map<string, Answer<T>>());
  const key = [...new Set(urls)].sort().join(' ');
  useEffect(() => {
    const controller = new AbortController();
    const follow = async (url: string) => {
      for (let first = true; !controller.signal.aborted; first = false) {
        if (first || !document.hidden) {
          const answer = await fetchJson<T>(url, { cache: 'no-cache', signal: controller.signal });
          if (controller.signal.aborted) return;
          setAnswers((known) => {
            const next = { value: answer.value ?? known.get(url)?.value, error: answer.error };
            return JSON.stringify(next) === JSON.stringify(known.get(url)) ? known : new Map(known).set(url, next);
          });
        }
        await new Promise((resolve) => setTimeout(resolve, interval));
      }
    };
    for (const url of key.split(' ')) if (url) follow(url);
    return () => controller.abort();
  }, [key, interval]);
  return answers;
}

/** With `eager`, the list is polled as often as versions are, because the page has no dataset to show yet. */
export function useCatalogue(eager: boolean): Answer<CatalogueDocument> {
  const url = 'datasets.json';
  return usePolled<CatalogueDocument>([url], eager ? VERSION_POLL_MS : CATALOGUE_POLL_MS).get(url) ?? {};
}

/** Looks up the latest version of each layer's dataset. */
export function useDatasets(layers: Layer[]): (layer: Layer) => Answer<DatasetSummary> {
  const urlOf = (layer: Layer) => `${sourceOf(layer)}/tile.json`;
  const answers = usePolled<TileJson>(layers.map(urlOf), VERSION_POLL_MS);
  return (layer) => {
    const answer = answers.get(urlOf(layer));
    return { value: answer?.value?.pixelquad, error: answer?.error };
  };
}

/** The server validates the style to make the legend, so an error here says what is wrong with the style. */
export function useLegend(layer: OpenLayer, zoom: number): Answer<Legend> {
  return useJson<Legend>(route(`${versioned(layer)}/legend.json`, { ...layer.style, z: zoom }));
}
