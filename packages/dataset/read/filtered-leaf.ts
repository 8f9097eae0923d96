import type { Contents, Table } from '../../core/features/contents.ts';
import { enclosingShape } from '../../core/features/enclosing.ts';
import { joinContents } from '../../core/features/join.ts';
import { featureNumberColumn, gatherColumn, type NumberColumn } from '../../core/fields/columns.ts';
import { matchRows } from '../../core/filter/match.ts';
import { EVERYTHING, fieldsOf } from '../../core/filter/predicate.ts';
import { filterContents } from '../../core/filter/select.ts';
import { decodeFoldedRows, decodeLeaf, isLeafPart, type LeafParts } from '../../core/format/leaf.ts';
import { type SectionId, SectionKind } from '../../core/format/section.ts';
import { paddedBox, type Tile } from '../../core/geo/tile.ts';
import { UserError } from '../../core/validation/errors.ts';
import { segmentPrefix } from '../layout/keys.ts';
import type { Segment } from '../layout/manifest.ts';
import { groupByGap, type TreeNode } from '../layout/shard.ts';
import type { Dataset } from './dataset.ts';

/** Unwanted columns of more than this many bytes are skipped, at the cost of another read. */
export const MAX_COLUMN_GAP = 256 << 10;

/** The folded rows of one node, with a 1 for each that matches. */
interface FoldedRows {
  table: Table;
  numbers: NumberColumn;
  mask: Uint8Array;
}

/** The leaves of one answer share their ancestors, whose rows are decoded once. A Dataset lasts for one request. */
const foldedByDataset = new WeakMap<Dataset, Map<string, Promise<FoldedRows[]>>>();

/** The refusal for format 1, which lacks feature numbers and the rows of enclosing polygons. */
export function needsIndexingAgain(name: string, lack: string): UserError {
  return new UserError(
    `${name} was indexed by an earlier release, which did not store ${lack}, so this filter cannot be answered exactly here. Index it again.`,
  );
}

/** The parts, with the columns that the dataset's filter needs. */
export function withFilterColumns({ predicate, manifest }: Dataset, parts: LeafParts): LeafParts {
  if (!predicate) return { ...parts, shapes: false };
  const numbers = parts.shapes === false ? [] : [featureNumberColumn(manifest.fields)];
  return { ...parts, fields: [...parts.fields, ...fieldsOf(predicate), ...numbers] };
}

export const isFoldedPart = ({ kind, field }: SectionId, parts: LeafParts): boolean =>
  kind === SectionKind.enclosingColumn && parts.shapes !== false && parts.fields.includes(field);

/** The matching features of a leaf near a tile. Enclosing polygons that match come back as a shape. */
export async function filteredLeaf(dataset: Dataset, node: TreeNode, tile: Tile, parts: LeafParts): Promise<Contents> {
  const needed = withFilterColumns(dataset, parts);
  const groups = groupByGap(
    node.sections.filter((section) => isLeafPart(section, needed)),
    MAX_COLUMN_GAP,
  );
  const sections = await Promise.all(
    groups.map((group) => dataset.sections(node, (section) => group.some((place) => place === section))),
  );
  const contents = decodeLeaf(sections.flat(), node.tile, tile);
  const matching = filterContents(contents, dataset.predicate ?? EVERYTHING);
  if (!contents.enclosing || parts.shapes === false) return matching;

  // A polygon whose tree was merged may have been folded at two nodes of the path, and must count once.
  const seen = new Set<number>();
  const shapes = (await foldedRowsAbove(dataset, node, needed)).map(({ table, numbers, mask }) => {
    const rows: number[] = [];
    for (let row = 0; row < numbers.length; row++) {
      if (mask[row] && !seen.has(numbers[row])) rows.push(row);
      seen.add(numbers[row]);
    }
    const kept = table.map((column) => column && gatherColumn(column, rows));
    return rows.length > 0 ? [enclosingShape(kept, rows.length, paddedBox(node.tile))] : [];
  });
  if (seen.size !== contents.enclosing.count || seen.has(Number.NaN)) {
    throw needsIndexingAgain(dataset.manifest.name, 'the fields of polygons where more than 32 overlap');
  }
  return joinContents([matching, ...shapes.flat()]);
}

/** The folded rows of the nodes from the root to a leaf. */
async function foldedRowsAbove(dataset: Dataset, leaf: TreeNode, parts: LeafParts): Promise<FoldedRows[]> {
  const { name, segments, fields } = dataset.manifest;
  const segment = segments.find(({ id }) => leaf.key.startsWith(segmentPrefix(name, id))) as Segment;
  const decoded = foldedByDataset.get(dataset) ?? new Map<string, Promise<FoldedRows[]>>();
  foldedByDataset.set(dataset, decoded);
  const read = async (tile: Tile): Promise<FoldedRows[]> => {
    const node = await dataset.node(segment, tile);
    const sections = node ? await dataset.sections(node, (section) => isFoldedPart(section, parts)) : [];
    return decodeFoldedRows(sections).map((table) => {
      const numbers = table[featureNumberColumn(fields)] as NumberColumn;
      return { table, numbers, mask: matchRows(dataset.predicate ?? EVERYTHING, table, numbers.length) };
    });
  };
  const path = Array.from({ length: leaf.tile.z + 1 }, (_, z) => {
    const tile = { z, x: leaf.tile.x >> (leaf.tile.z - z), y: leaf.tile.y >> (leaf.tile.z - z) };
    const key = `${segment.id} ${z}/${tile.x}/${tile.y} ${parts.fields}`;
    const rows = decoded.get(key) ?? read(tile);
    decoded.set(key, rows);
    return rows;
  });
  return (await Promise.all(path)).flat();
}
