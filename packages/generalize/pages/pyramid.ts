import { WORLD, xToLon, yToLat } from '../../core/geo/mercator.ts';
import { childTile, MAX_ZOOM, paddedBox, ROOT, type Tile } from '../../core/geo/tile.ts';
import { rasterize } from '../../core/raster/rasterize.ts';
import { UserError } from '../../core/validation/errors.ts';
import { EXACT, FINEST_TOLERANCE, type Level, levelAt, type Span, serves } from '../format/directory.ts';
import { encodePage } from '../format/page.ts';
import { encodeTracedPage, TRACED_PLANES } from '../format/traced-page.ts';
import { pageContents } from '../query/contents.ts';
import { pathBoxes } from '../topology/measures.ts';
import { PageAssembler } from './assemble.ts';
import type { Model } from './model.ts';
import { type Selection, Selector } from './selection.ts';
import { findSteady, selectUses } from './traced.ts';

/** Costs, in vertices to draw. */
export interface PageLimits {
  /** A node that costs no more is a leaf. */
  leaf: number;
  /** No page costs more: this is the ceiling on a tile. */
  page: number;
  /** A page that costs more gets traced pages beside it. */
  traced: number;
}

const PAGE_LIMITS: PageLimits = { leaf: 2 ** 14, page: 2 ** 19, traced: 2 ** 15 };

export type BuiltPage = Level & { cost: number; bytes: Uint8Array };

export interface BuiltNode {
  tile: Tile;
  isLeaf: boolean;
  pages: BuiltPage[];
  traced: (BuiltPage & { coarsest: Level })[];
}

const TOLERANCES = [FINEST_TOLERANCE, 0.5, 1, 2, 4, 8, 16, 32, 64];
const AREAS = [0, ...Array.from({ length: 11 }, (_, step) => 4 ** (step - 1))];
/** Traced pages take shorter steps, so that few arcs change within one. The last is the most that a URL can ask. */
const TRACED_TOLERANCES = Array.from({ length: 17 }, (_, step) => FINEST_TOLERANCE * 2 ** (step / 2));
const TRACED_AREAS = [0, ...Array.from({ length: 22 }, (_, step) => 2 ** (step - 1))];

export function spanOf({ topology: { xy } }: Model): Span {
  const [west, , east] = xy.length > 0 ? pathBoxes(xy, [0, xy.length / 2]) : [0, 0, 0];
  return { west, east };
}

/** The nodes of a model in quadkey order, each with its pages. */
export function* buildPyramid(model: Model, limits = PAGE_LIMITS): Generator<BuiltNode> {
  const selector = new Selector(model);
  const assembler = new PageAssembler(model);
  const { arcStarts, useStarts, arcCount } = model.topology;
  // The total cost that the leaves may have.
  let budget = 2 ** 24;
  for (let arc = 0; arc < arcCount; arc++) {
    budget += 8 * (arcStarts[arc + 1] - arcStarts[arc]) * Math.min(2, useStarts[arc + 1] - useStarts[arc]);
  }

  function pageOf(selection: Selection, level: Level): BuiltPage {
    return { ...level, cost: selection.cost, bytes: encodePage(assembler.assemble(selection, level)) };
  }

  /** A coarser page is stored only if it halves the cost of a page that is not yet cheap. */
  function levelsOf(tile: Tile, all: Selection): BuiltNode['pages'] {
    const levels = model.merges
      ? AREAS.map((area) => levelAt(tile.z, FINEST_TOLERANCE, area))
      : TOLERANCES.map((tolerance) => levelAt(tile.z, tolerance));
    const pages: BuiltNode['pages'] = [];
    let selection = all;
    let most = limits.page;
    for (const level of levels) {
      selection = selector.coarsen(selection, level);
      if (selection.cost > most) continue;
      pages.push(pageOf(selection, level));
      if (selection.cost <= limits.leaf / 2) break;
      most = selection.cost / 2;
    }
    return pages;
  }

  /** A traced page is stored only if it halves the cost of the page that would serve otherwise. */
  function tracedOf(tile: Tile, all: Selection, pages: BuiltPage[]): BuiltNode['traced'] {
    const levels = model.merges
      ? TRACED_AREAS.map((area) => levelAt(tile.z, FINEST_TOLERANCE, area))
      : TRACED_TOLERANCES.map((tolerance) => levelAt(tile.z, tolerance));
    const last = levels[levels.length - 1];
    const traced: BuiltNode['traced'] = [];
    let selection = all;
    for (const [step, level] of levels.slice(0, -1).entries()) {
      const whole = pages.findLast((page) => serves(page, level));
      if (!whole) continue;
      if (whole.cost <= limits.traced) break;
      selection = selector.coarsen(selection, level);
      const add = (coarsest: Level, most: number): boolean => {
        const isSteady = findSteady(model, selection, level, coarsest);
        const rest = selectUses(model, selection, level, (part, arc) => !isSteady(part, arc));
        if (rest.cost > most) return false;
        const steady = assembler.assemble(selectUses(model, selection, level, isSteady), level);
        const grid = rasterize(pageContents(steady, { level, finest: level }), tile, { planes: TRACED_PLANES }, []);
        const bytes = encodeTracedPage(grid, assembler.assemble(rest, level));
        traced.push({ ...level, coarsest, cost: rest.cost, bytes });
        return true;
      };
      if (add(last, limits.traced / 2)) break;
      add(levels[step + 1], whole.cost / 2);
      // Around a lens, one tile shows every tolerance from the finest up.
      if (step === 0 && !model.merges) add(last, whole.cost / 2);
    }
    return traced;
  }

  function* visit(tile: Tile, above: Selection): Generator<BuiltNode> {
    const selection = selector.narrow(above, paddedBox(tile));
    if (selection.cost === 0) return;
    // Where lines mostly pass through, the children would each hold nearly all of them again.
    const { cost, inside, vertices } = selection;
    const isWorthSplitting = cost > limits.leaf && inside > Math.max(limits.leaf / 8, vertices.length / 4);
    if (tile.z === MAX_ZOOM || !(isWorthSplitting || cost > limits.page)) {
      budget -= cost;
      if (budget < 0 || cost > limits.page) throw tooTangled(tile);
      yield { tile, isLeaf: true, pages: [pageOf(selection, EXACT)], traced: [] };
      return;
    }
    const pages = levelsOf(tile, selection);
    yield { tile, isLeaf: false, pages, traced: tracedOf(tile, selection, pages) };
    for (let quadrant = 0; quadrant < 4; quadrant++) yield* visit(childTile(tile, quadrant), selection);
  }

  const { west, east } = spanOf(model);
  const padded = paddedBox(ROOT);
  const everything = selector.everything();
  for (let x = Math.ceil((west - padded.right) / WORLD); x * WORLD + padded.left <= east; x++) {
    yield* visit({ z: 0, x, y: 0 }, everything);
  }
}

function tooTangled(tile: Tile): UserError {
  const { left, top, right, bottom } = paddedBox(tile);
  const place = `${xToLon((left + right) / 2).toFixed(4)}, ${yToLat((top + bottom) / 2).toFixed(4)}`;
  return new UserError(
    `Too many features lie on top of each other near ${place} to generalize. Remove the repeats, or index without --generalize.`,
  );
}
