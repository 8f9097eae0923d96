import { LRUCache } from 'lru-cache';
import { FILTER_PARAMETERS, type FilterOptions, filterOf } from '../../core/filter/bind.ts';
import { HALO, MAX_ZOOM, TILE_SIZE, type Tile } from '../../core/geo/tile.ts';
import { releaseGrid, SIDE } from '../../core/raster/grid.ts';
import { badValue, describeRange, ParameterError, type Query } from '../../core/validation/query.ts';
import type { Manifest } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { checkDetail } from '../../generalize/query/detail.ts';
import { generalizedGrid } from '../../generalize/query/grid.ts';
import { checkMembers } from '../../generalize/query/regions.ts';
import { grownBounds } from '../buffer/ellipsoid.ts';
import { styleAtZoom, switchZoom } from '../modes/auto.ts';
import { binPainter } from '../modes/bins.ts';
import { bufferPainter } from '../modes/buffer.ts';
import { categoryPainter } from '../modes/category.ts';
import { choroplethPainter } from '../modes/choropleth.ts';
import { densityPainter, presencePainter } from '../modes/counts.ts';
import { dotsPainter } from '../modes/dots.ts';
import { eachSymbolPainter } from '../modes/each-symbol.ts';
import { heatPainter } from '../modes/heat.ts';
import type { DataSummary, PaintContext, Painter } from '../modes/painter.ts';
import { shapePainter } from '../modes/shape.ts';
import { symbolPainter } from '../modes/symbol.ts';
import type { Pattern } from '../paint/compose.ts';
import { isHatch } from '../paint/hatches.ts';
import type { Image, PixelRatio } from '../paint/image.ts';
import { ancestor } from '../paint/surroundings.ts';
import { blankPng, encodePng } from '../png/encode.ts';
import type { Legend } from '../style/legend-types.ts';
import { HATCHES, type Mode, REGION_AGGREGATES } from '../style/parameters.ts';
import { parseStyle, type StyleInput, toQuery } from '../style/parse.ts';
import type { GeometryStyle, Style } from '../style/style.ts';
import { filteredSummary } from './filtered-summary.ts';
import { mergedSummary } from './merged-summary.ts';
import { openOverlays, pinOverlays } from './overlays.ts';
import type { PatternLibrary } from './patterns.ts';

export const ZOOMS = { min: 0, max: MAX_ZOOM, integer: true };

const PAINTERS: { [M in Exclude<Mode, 'auto'>]: (context: PaintContext<M>) => Painter } = {
  shape: shapePainter,
  presence: presencePainter,
  density: densityPainter,
  heat: heatPainter,
  hex: binPainter,
  square: binPainter,
  category: categoryPainter,
  choropleth: choroplethPainter,
  symbol: (context) => (context.style.each ? eachSymbolPainter : symbolPainter)(context),
  dots: dotsPainter,
  buffer: bufferPainter,
};

const makePainter = <M extends keyof typeof PAINTERS>(mode: M, context: PaintContext<M>): Painter =>
  PAINTERS[mode](context);

const styles = new LRUCache<string, { style: Style; filter: FilterOptions }>({
  maxSize: 1 << 20,
  sizeCalculation: (_, text) => 2048 + 8 * text.length,
});
/** A painter takes about 20 KB, and is freed when its manifest leaves the catalogue's cache. */
const painters = new WeakMap<Manifest, LRUCache<string, Painter>>();
const PAINTERS_PER_MANIFEST = 64;

export function checkTile({ z, x, y }: Tile): void {
  const across = { min: 0, max: 2 ** z - 1, integer: true };
  for (const [name, value, range] of [
    ['z', z, ZOOMS],
    ['x', x, across],
    ['y', y, across],
  ] as const) {
    if (Number.isInteger(value) && value >= 0 && value <= range.max) continue;
    throw badValue(name, String(value), describeRange(range) + (name === 'z' ? '' : ` at zoom ${z}`));
  }
}

function checkGeneralization(dataset: Dataset, style: Style): void {
  const { name, generalize } = dataset.manifest;
  const detail = style as Partial<GeometryStyle>;
  const isOfRegions = style.mode === 'choropleth' && REGION_AGGREGATES.includes(style.aggregate);
  checkDetail(dataset.manifest, detail);
  if (isOfRegions && generalize !== 'gap') {
    const problem = `aggregate=${style.aggregate} is for merged regions, and ${name} was not indexed with --generalize gap`;
    throw new ParameterError('aggregate', problem, 'mean, max');
  }
  checkMembers(dataset, detail, isOfRegions);
}

/** One version of a dataset in one style. */
export class Layer {
  readonly dataset: Dataset;
  readonly style: Style;
  private readonly pattern?: Pattern;
  private readonly overlays: readonly Dataset[];

  /** The style may include `filter` and `datetime`. `patterns` is needed only for a style that names a stored PNG. */
  static async open(source: Dataset, input: StyleInput | Query, patterns?: PatternLibrary): Promise<Layer> {
    const text = typeof input === 'string' ? input : toQuery(input).toString();
    let parsed = styles.get(text);
    if (!parsed) {
      const query = toQuery(text);
      parsed = { style: parseStyle(query.without(...FILTER_PARAMETERS)), filter: filterOf(query) };
      styles.set(text, parsed);
    }
    const { style } = parsed;
    const dataset = source.where(parsed.filter);
    const { name, kinds } = dataset.manifest;
    checkGeneralization(dataset, style);
    if (style.mode === 'buffer') return new Layer(dataset, style, undefined, await openOverlays(dataset, style));
    if (!('pattern' in style) || style.pattern === undefined) return new Layer(dataset, style);
    if (kinds.polygons === 0) {
      throw new ParameterError('pattern', `pattern fills polygons, and ${name} has none`, 'no pattern');
    }
    if (isHatch(style.pattern)) return new Layer(dataset, style);
    const pattern = await patterns?.find(style.pattern);
    if (pattern) return new Layer(dataset, style, pattern);
    throw badValue('pattern', style.pattern, `${HATCHES.join(', ')}, or a PNG added with "pixelquad pattern add"`);
  }

  private constructor(dataset: Dataset, style: Style, pattern?: Pattern, overlays: readonly Dataset[] = []) {
    this.dataset = dataset;
    this.style = style;
    this.pattern = pattern;
    this.overlays = overlays;
  }

  /** The dataset's bounds, grown by the distance of a buffer. */
  get bounds(): Manifest['bounds'] {
    const { bounds } = this.dataset.manifest;
    return bounds && this.style.mode === 'buffer' ? grownBounds(bounds, this.style.distance.metres) : bounds;
  }

  /** The tile whose Grid holds the data that is drawn on this one. A buffer or a symbol can come from further away. */
  sourceTile(tile: Tile): Tile {
    const painter = this.painter(tile.z, 1);
    return 'query' in painter ? tile : ancestor(tile, painter.coarser ?? 0);
  }

  /** The style and the filter as a query string, for the URLs of tiles. It gives the version of each overlay. */
  get query(): string {
    const style = this.style.mode === 'buffer' ? pinOverlays(this.style, this.overlays) : this.style.query;
    if (!this.dataset.predicate) return style;
    return [style, toQuery({ ...this.dataset.filter }).toString()].filter(Boolean).join('&');
  }

  /** Throws if the style does not fit the dataset. It reads nothing. */
  check(): this {
    this.painter(0, 1);
    return this;
  }

  /** Reads and paints a tile. `use` must copy what it keeps, and gets undefined for an empty tile. */
  async paint<Result>(tile: Tile, pixelRatio: PixelRatio, use: (image: Image | undefined) => Result): Promise<Result> {
    checkTile(tile);
    const { simplify, merge, lens } = this.style as Partial<GeometryStyle>;
    const merged = merge ? await mergedSummary(this.dataset, this.style, tile.z) : undefined;
    const painter = this.painter(tile.z, pixelRatio, merged);
    if ('query' in painter) return use((await painter.query(this.dataset, tile, this.overlays))());
    const aggregate = this.style.mode === 'choropleth' ? this.style.aggregate : undefined;
    const grid = await ((simplify ?? merge ?? lens) === undefined
      ? this.dataset.grid(ancestor(tile, painter.coarser ?? 0), painter.wanted)
      : generalizedGrid(this.dataset, tile, painter.wanted, { simplify, merge, lens, aggregate }));
    const result = use(painter.paint(grid, tile));
    releaseGrid(grid);
    return result;
  }

  png(tile: Tile, pixelRatio: PixelRatio): Promise<Uint8Array> {
    return this.paint(tile, pixelRatio, (image) => (image ? encodePng(image) : blankPng(pixelRatio * TILE_SIZE)));
  }

  async legend(z: number): Promise<Legend> {
    const summary = this.summary();
    const content = this.painter(z, 1, await mergedSummary(this.dataset, this.style, z)).legend();
    return {
      mode: styleAtZoom(summary, this.style, z).mode,
      z,
      ...content,
      colors: content.entries.map(({ color }) => color),
      switch: this.style.mode === 'auto' ? switchZoom(summary.scales, this.style) : undefined,
    };
  }

  private summary(): DataSummary {
    const { manifest, predicate } = this.dataset;
    return predicate ? filteredSummary(manifest, predicate) : manifest;
  }

  /** `merged` replaces the dataset's summary where the colours are those of merged sums. */
  private painter(z: number, pixelRatio: PixelRatio, merged?: DataSummary): Painter {
    const { pattern } = this;
    const { manifest } = this.dataset;
    const make = () => {
      const summary = merged ?? this.summary();
      const style = styleAtZoom(summary, this.style, z);
      return makePainter(style.mode, { summary, style, z, pixelRatio, pattern });
    };
    // A painter with a pattern is not cached, since that would defeat the pattern library's memory limit.
    if (pattern) return make();
    const kept = painters.get(manifest) ?? new LRUCache({ max: PAINTERS_PER_MANIFEST });
    const key = `${z}@${pixelRatio}${merged ? ' merged' : ''}?${this.query}`;
    const painter = kept.get(key) ?? make();
    painters.set(manifest, kept.set(key, painter));
    return painter;
  }
}

/** A PNG of 256 px, or of 512 px at a pixel ratio of 2. The bytes of an empty tile are shared: do not write to them. */
export async function renderTile(
  dataset: Dataset,
  tile: Tile,
  style: StyleInput = '',
  pixelRatio: PixelRatio = 1,
  patterns?: PatternLibrary,
): Promise<Uint8Array> {
  return (await Layer.open(dataset, style, patterns)).png(tile, pixelRatio);
}

/** The features that touch each of a tile's 256 by 256 pixels, top row first. */
export async function tileCounts(dataset: Dataset, tile: Tile): Promise<Uint32Array> {
  checkTile(tile);
  const grid = await dataset.grid(tile, { planes: ['count'] });
  const { count } = grid;
  const counts = new Uint32Array(TILE_SIZE * TILE_SIZE);
  for (let row = 0, at = HALO * SIDE + HALO; count && row < TILE_SIZE; row++, at += SIDE) {
    counts.set(count.subarray(at, at + TILE_SIZE), row * TILE_SIZE);
  }
  releaseGrid(grid);
  return counts;
}
