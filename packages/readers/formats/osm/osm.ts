import { PathKind } from '../../../core/features/batch.ts';
import { UserError } from '../../../core/validation/errors.ts';
import { keepsFields } from '../../base/input.ts';
import { DEFAULT_SPLIT_BYTES, LIMITS } from '../../base/limits.ts';
import { mebibytes } from '../../base/messages.ts';
import { addRings, type Ring } from '../../geometry/rings.ts';
import { PropertySampler } from '../../layer/fields.ts';
import { evenRanges, type Format, LON_LAT, type Reading, type Split } from '../../layer/format.ts';
import { SKIP } from '../../layer/skips.ts';
import { readBlocks } from './blocks.ts';
import { type Member, type Tags, type Visitor, visitBlock } from './elements.ts';
import { joinRings, NodePositions } from './nodes.ts';
import { isArea, tagFilter } from './tags.ts';

/** PBF packs ways so tightly that a split of the usual size would not fit in memory. */
const SPLIT_SHARE = 1 / 8;
const SAMPLED_BLOCKS = 8;
const ID_FIELD = 'osm_id';

interface Element {
  id: number;
  /** One for each field. */
  values: unknown[];
}

/**
 * Reads the elements in the blocks that start within a split. Ways and relations only refer to their nodes,
 * so the whole file is then read for the ways and again for the nodes in use. Memory follows the split, not the file.
 */
class SplitReader {
  private readonly ways: (Element & { nodes: Float64Array; isArea: boolean })[] = [];
  private readonly relations: (Element & { members: Member[] })[] = [];
  private readonly memberWays = new Map<number, Float64Array | undefined>();
  private readonly split: Split;
  private readonly reading: Reading;
  private kind = 'node';
  private id = 0;

  constructor(split: Split, reading: Reading) {
    this.split = split;
    this.reading = reading;
    reading.sink.log.where = () => `${split.name} ${this.kind} ${this.id}`;
  }

  async read(): Promise<void> {
    const { sink } = this.reading;
    await this.visit(this.ownElements(), this.split.start, this.split.end);
    const { memberWays } = this;
    if (memberWays.size > 0) {
      await this.visit({ way: (id, nodes) => memberWays.has(id) && memberWays.set(id, nodes()) });
    }
    const used = [...this.ways.map((way) => way.nodes), ...memberWays.values()].filter((nodes) => nodes !== undefined);
    const positions = new NodePositions(used);
    if (used.length > 0) await this.visit({ node: (id, lon, lat) => positions.offer(id, lon, lat) });
    this.kind = 'way';
    for (const way of this.ways) {
      this.finish(way, this.addWay(positions.coordsOf(way.nodes), way.isArea));
      if (sink.full) await sink.drain();
    }
    this.kind = 'relation';
    for (const relation of this.relations) {
      this.finish(relation, this.addMultipolygon(relation.members, positions));
      if (sink.full) await sink.drain();
    }
  }

  private async visit(visitor: Visitor, start = 0, end = Number.POSITIVE_INFINITY): Promise<void> {
    for await (const block of readBlocks(this.reading.content)) {
      if (block.offset >= end) break;
      if (block.offset >= start) visitBlock(block.unpack(), visitor);
      await this.reading.sink.drain();
    }
  }

  private ownElements(): Visitor {
    const { sink, options } = this.reading;
    const isFeature = tagFilter(options.tags);
    const valuesOf = (id: number, tags: Tags) =>
      this.split.columns.map((column) => (column?.name === ID_FIELD ? id : tags.get(column?.name ?? '')));
    return {
      node: (id, lon, lat, readTags) => {
        const tags = readTags?.();
        if (!tags || !isFeature(tags)) return;
        sink.vertex(lon, lat);
        this.finish({ id, values: valuesOf(id, tags) }, sink.endPath(PathKind.POINTS));
      },
      way: (id, readNodes, readTags) => {
        const tags = readTags();
        if (!isFeature(tags)) return;
        const nodes = readNodes();
        const isClosed = nodes.length > 3 && nodes[0] === nodes[nodes.length - 1];
        this.ways.push({ id, values: valuesOf(id, tags), nodes, isArea: isClosed && isArea(tags) });
      },
      relation: (id, readMembers, readTags) => {
        const tags = readTags();
        if (!['multipolygon', 'boundary'].includes(tags.get('type') ?? '') || !isFeature(tags)) return;
        const members = readMembers();
        for (const { way } of members) this.memberWays.set(way, undefined);
        this.relations.push({ id, values: valuesOf(id, tags), members });
      },
    };
  }

  /** An extract may lack some of a way's nodes. A line keeps the parts that are there; an area needs them all. */
  private addWay(coords: Float64Array, isFilled: boolean): boolean {
    const { sink } = this.reading;
    if (isFilled && coords.some(Number.isNaN)) return false;
    const before = sink.paths;
    for (let start = 0, at = 0; at <= coords.length; at += 2) {
      if (at < coords.length && !Number.isNaN(coords[at])) continue;
      if (at - start > 2) sink.addPath(coords.subarray(start, at), isFilled ? PathKind.SHELL : PathKind.LINE);
      start = at + 2;
    }
    return sink.paths > before;
  }

  private addMultipolygon(members: Member[], positions: NodePositions): boolean {
    const rings: Ring[] = [];
    for (const isHole of [false, true]) {
      const ways = members.filter(({ isInner }) => isInner === isHole).map(({ way }) => this.memberWays.get(way));
      const joined = ways.every((way) => way !== undefined) ? joinRings(ways) : undefined;
      if (!joined) return false;
      for (const ring of joined) rings.push({ coords: positions.coordsOf(ring), isHole });
    }
    if (rings.some(({ coords }) => coords.some(Number.isNaN))) return false;
    addRings(this.reading.sink, rings);
    return true;
  }

  private finish({ id, values }: Element, isWhole: boolean): void {
    const { sink } = this.reading;
    this.id = id;
    if (!isWhole) {
      sink.skip(SKIP.incomplete);
      return;
    }
    for (const [field, value] of values.entries()) sink.setValue(field, value);
    sink.commit();
  }
}

export const osm: Format<null> = {
  async plan(content, options) {
    const { name, storedBytes } = content;
    const size = await content.size();
    if (size > LIMITS.osmBytes) {
      throw new UserError(
        `${name} is over the limit of ${mebibytes(LIMITS.osmBytes)} for OpenStreetMap PBF. Use extracts of smaller regions, or thin it with osmium tags-filter.`,
      );
    }
    const isFeature = tagFilter(options.tags);
    const sampler = new PropertySampler();
    const sample = (id: number, tags: Tags | undefined) => {
      if (!tags || !isFeature(tags)) return;
      sampler.add(ID_FIELD, id);
      for (const [key, value] of tags) sampler.add(key, value);
    };
    let blocks = 0;
    for await (const block of readBlocks(content)) {
      if (!keepsFields(options) || blocks++ === SAMPLED_BLOCKS) break;
      visitBlock(block.unpack(), {
        node: (id, _lon, _lat, tags) => sample(id, tags?.()),
        way: (id, _nodes, tags) => sample(id, tags()),
        relation: (id, _members, tags) => sample(id, tags()),
      });
    }
    const count = Math.ceil(size / (options.splitBytes ?? DEFAULT_SPLIT_BYTES) / SPLIT_SHARE);
    const unseenColumns = blocks > SAMPLED_BLOCKS ? 'any' : undefined;
    return [
      {
        name,
        crs: LON_LAT,
        columns: sampler.columns,
        unseenColumns,
        ranges: evenRanges(0, size, count, storedBytes),
        layout: null,
      },
    ];
  },

  read: (split, reading) => new SplitReader(split, reading).read(),
};
