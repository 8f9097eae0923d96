import { type Coords, type DoneCallback, GridLayer, type Map as LeafletMap, type TileEvent } from 'leaflet';
import { MAX_ZOOM } from '../../../core/geo/tile.ts';
import { type Answer, request } from '../client/requests.ts';

interface Tile {
  canvas: HTMLCanvasElement;
  coords: Coords;
  /** Aborts the tile's requests when it leaves the map. */
  controller: AbortController;
  /** Tells Leaflet that the tile has its first image. It is unset from then on. */
  done?: DoneCallback;
  prefetched?: { template: string; image: Promise<Answer<ImageBitmap>> };
}

function fetchImage({ coords: { z, x, y }, controller, prefetched }: Tile, template: string) {
  if (prefetched?.template === template) return prefetched.image;
  const url = template.replace('{z}/{x}/{y}', `${z}/${x}/${y}${devicePixelRatio > 1 ? '@2x' : ''}`);
  return request(url, async (response) => createImageBitmap(await response.blob()), { signal: controller.signal });
}

/**
 * Tiles whose URL can change without a flicker. Each tile is a canvas that keeps its image until the whole screen's new
 * images are decoded, and then all are replaced in one frame. Only one screenful loads at a time, so a dragged slider
 * asks for tiles no faster than the server answers.
 */
export class LiveTiles extends GridLayer {
  /** Resolves when the last URL given to `show` is on the screen, with whether every tile loaded. */
  settled = Promise.resolve(true);
  readonly #tiles = new Map<HTMLElement, Tile>();
  readonly #onError: (error: string | undefined) => void;
  /** The URL templates that are on the screen or loading, that come after that, and that playback will want next. */
  #current: string;
  #wanted: string;
  #upcoming?: string;
  #isLoading = false;

  /** `onError` is called with the reason when a tile fails, and with undefined when a whole screenful has loaded. */
  constructor(template: string, onError: (error: string | undefined) => void) {
    super({ maxZoom: MAX_ZOOM, keepBuffer: 0 });
    this.#current = this.#wanted = template;
    this.#onError = onError;
    this.on('tileunload', ({ tile }: TileEvent) => {
      this.#tiles.get(tile)?.controller.abort();
      this.#tiles.delete(tile);
    });
  }

  show(template: string, upcoming?: string): void {
    this.#wanted = template;
    this.#upcoming = upcoming;
    if (template !== this.#current) this.reload();
  }

  reload(): void {
    if (!this.#isLoading) this.settled = this.#loadWanted();
  }

  protected override createTile(coords: Coords, done: DoneCallback): HTMLElement {
    const canvas = Object.assign(document.createElement('canvas'), { width: 1, height: 1 });
    const tile: Tile = { canvas, coords, done, controller: new AbortController() };
    this.#tiles.set(canvas, tile);
    const template = this.#current;
    fetchImage(tile, template).then((image) => {
      if (!this.#tiles.has(canvas) || !tile.done) return image.value?.close();
      this.#draw(tile, image);
      if (image.error && template === this.#wanted) this.#onError(image.error);
    });
    return canvas;
  }

  async #loadWanted(): Promise<boolean> {
    this.#isLoading = true;
    let error: string | undefined;
    do {
      this.#current = this.#wanted;
      const tiles = [...this.#tiles.values()];
      const loading = Promise.all(tiles.map((tile) => fetchImage(tile, this.#current)));
      const template = this.#upcoming === this.#current ? undefined : this.#upcoming;
      for (const tile of tiles) {
        tile.prefetched = undefined;
        if (template) tile.prefetched = { template, image: fetchImage(tile, template) };
      }
      const images = await loading;
      error = undefined;
      for (const [index, tile] of tiles.entries()) {
        if (!this.#tiles.has(tile.canvas)) continue;
        this.#draw(tile, images[index]);
        error ??= images[index].error;
      }
      // The attribute lets a test or a benchmark see each frame arrive.
      this.getContainer()?.setAttribute('data-tiles', this.#current.split('token=')[0]);
    } while (this.#current !== this.#wanted);
    this.#isLoading = false;
    this.#onError(error);
    return error === undefined;
  }

  /** A tile that failed is cleared, because its old image would show other features than the URL asks for. */
  #draw(tile: Tile, { value }: Answer<ImageBitmap>): void {
    if (value && value.width !== tile.canvas.width) tile.canvas.width = tile.canvas.height = value.width;
    tile.canvas.getContext('bitmaprenderer')?.transferFromImageBitmap(value ?? null);
    const { done } = tile;
    tile.done = undefined;
    done?.(undefined, tile.canvas);
  }
}

/** Resolves when every layer of the map shows its latest URL, with whether every tile loaded. */
export async function allTilesSettled(map: LeafletMap): Promise<boolean> {
  const layers: Promise<boolean>[] = [];
  map.eachLayer((layer) => layer instanceof LiveTiles && layers.push(layer.settled));
  return (await Promise.all(layers)).every(Boolean);
}
