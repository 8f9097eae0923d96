import { type Map as LeafletMap, type TileLayer, tileLayer } from 'leaflet';
import { MAX_ZOOM } from '../../../core/geo/tile.ts';

/**
 * Tiles whose URL can change without a flicker: the next set loads unseen, then takes the place of the one shown.
 * Only one set loads at a time, so a dragged slider asks for tiles no faster than the server answers.
 */
export class LiveTiles {
  readonly #map: LeafletMap;
  readonly #onFailure: (tileUrl: string | undefined) => void;
  #shown?: TileLayer;
  #loading?: TileLayer;
  #wantedUrl = '';
  #latestUrl = '';
  #order = 0;

  /** `onFailure` is called with the URL of each tile that fails, and with undefined when a fresh set starts to load. */
  constructor(map: LeafletMap, onFailure: (tileUrl: string | undefined) => void) {
    this.#map = map;
    this.#onFailure = onFailure;
  }

  show(url: string, order: number): void {
    this.#wantedUrl = url;
    this.#order = order;
    this.#shown?.setZIndex(order);
    if (!this.#loading && url !== this.#latestUrl) this.reload();
  }

  reload(): void {
    this.#loading?.off('load').remove();
    this.#onFailure(undefined);
    this.#latestUrl = this.#wantedUrl;
    const next = tileLayer(this.#latestUrl, { maxZoom: MAX_ZOOM, zIndex: this.#order, opacity: this.#shown ? 0 : 1 });
    next.on('tileerror', ({ tile }) => {
      if (this.#latestUrl === this.#wantedUrl && next === (this.#loading ?? this.#shown)) this.#onFailure(tile.src);
    });
    this.#loading = next.addTo(this.#map);
    if (next.isLoading()) next.once('load', () => this.#swap(next));
    else this.#swap(next);
  }

  remove(): void {
    this.#loading?.off('load').remove();
    this.#shown?.remove();
  }

  #swap(next: TileLayer): void {
    this.#shown?.remove();
    this.#shown = next.setOpacity(1);
    this.#loading = undefined;
    this.show(this.#wantedUrl, this.#order);
  }
}
