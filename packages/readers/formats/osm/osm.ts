import { PathKind } from '../../../core/features/batch.ts';
import { Float64List } from '../../../core/memory/lists.ts';
import { keepsFields } from '../../base/input.ts';
import { PropertySampler } from '../../layer/fields.ts';
import { type Format, LON_LAT, type Reading, type Split, wholeRange } from '../../layer/format.ts';
import { SKIP } from '../../layer/skips.ts';
import { readBlocks } from './blocks.ts';
import { type Member, type Tags, type Visitor, visitBlock } from './elements.ts';
import { MemberWays } from './multipolygons.ts';
import { NodeStore } from './node-store.ts';
import { ScratchFile } from './scratch-file.ts';
import { isArea, tagFilter } from './tags.ts';

const SAMPLED_BLOCKS = 8;
const ID_FIELD = 'osm_id';

/**
 * Ways refer to nodes and relations to ways, so a file is read in three passes: all of it for the nodes, then the blocks
 * that hold ways, then those that hold relations. What a later pass needs waits in a scratch file.
 */
class OsmReader {
  private readonly split: Split;
  private readonly reading: Reading;
  private readonly isFeature: (tags: Tags) => boolean;
  private kind = 'node';
  private id = 0;

  constructor(split: Split, reading: Reading) {
    this.split = split;
    this.reading = reading;
    this.isFeature = tagFilter(reading.options.tags);
    reading.sink.log.where = () => `${split.name} ${this.kind} ${this.id}`;
  }

  async read(scratch: ScratchFile): Promise<void> {
    const { sink } = this.reading;
    const nodes = new NodeStore(this.split.name, scratch);
    const { wayBlocks, relationBlocks, memberIds } = await this.readNodes(nodes);
    const members = new MemberWays(scratch, memberIds);
    this.kind = 'way';
    await this.visit(wayBlocks, {
      way: (id, readNodes, readTags, readLocations) => {
        const tags = readTags();
        const [isFeature, isMember] = [this.isFeature(tags), members.has(id)];
        if (!isFeature && !isMember) return;
        const ids = readNodes();
        const coords = readLocations?.() ?? nodes.coordsOf(ids);
        if (isMember) members.set(id, ids, coords);
        const isClosed = ids.length > 3 && ids[0] === ids[ids.length - 1];
        if (isFeature) this.finish(id, tags, this.addWay(coords, isClosed && isArea(tags)));
      },
    });
    this.kind = 'relation';
    // A block of boundaries can stand for many millions of vertices, so the sink is drained after each relation.
    const relations: [id: number, tags: Tags, ways: Member[]][] = [];
    const collect: Visitor['relation'] = (id, readMembers, readTags) => {
      const tags = readTags();
      if (this.isMultipolygon(tags)) relations.push([id, tags, readMembers()]);
    };
    await this.visit(relationBlocks, { relation: collect }, async () => {
      for (const [id, tags, ways] of relations.splice(0)) {
        this.id = id;
        this.finish(id, tags, members.addMultipolygon(sink, ways));
        if (sink.full) await sink.drain();
      }
    });
  }

  /** Stores the nodes and adds the tagged ones. It also finds the blocks and ways that the later passes need. */
  private async readNodes(nodes: NodeStore) {
    const { sink, content } = this.reading;
    const [wayBlocks, relationBlocks] = [new Set<number>(), new Set<number>()];
    const memberIds = new Float64List();
    for await (const { offset, unpack } of readBlocks(content)) {
      const { hasWays } = visitBlock(unpack(), {
        node: (id, lon, lat, readTags) => {
          nodes.add(id, lon, lat);
          const tags = readTags?.();
          if (!tags || !this.isFeature(tags)) return;
          sink.vertex(lon, lat);
          this.finish(id, tags, sink.endPath(PathKind.POINTS));
        },
        relation: (_, readMembers, readTags) => {
          if (!this.isMultipolygon(readTags())) return;
          relationBlocks.add(offset);
          for (const { way } of readMembers()) memberIds.push(way);
        },
      });
      if (hasWays) wayBlocks.add(offset);
      await sink.drain();
    }
    nodes.finish();
    return { wayBlocks, relationBlocks, memberIds: memberIds.view() };
  }

  private async visit(offsets: Set<number>, visitor: Visitor, afterBlock?: () => Promise<void>): Promise<void> {
    if (offsets.size === 0) return;
    const [first] = offsets;
    for await (const block of readBlocks(this.reading.content, first)) {
      if (offsets.delete(block.offset)) visitBlock(block.unpack(), visitor);
      await afterBlock?.();
      await this.reading.sink.drain();
      if (offsets.size === 0) return;
    }
  }

  private isMultipolygon(tags: Tags): boolean {
    return ['multipolygon', 'boundary'].includes(tags.get('type') ?? '') && this.isFeature(tags);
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

  private finish(id: number, tags: Tags, isWhole: boolean): void {
    const { sink } = this.reading;
    this.id = id;
    if (!isWhole) {
      sink.skip(SKIP.incomplete);
      return;
    }
    for (const [field, column] of this.split.columns.entries()) {
      if (column) sink.setValue(field, column.name === ID_FIELD ? id : tags.get(column.name));
    }
    sink.commit();
  }
}

export const osm: Format<null> = {
  async plan(content, options) {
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
    return [
      {
        name: content.name,
        crs: LON_LAT,
        columns: sampler.columns,
        unseenColumns: blocks > SAMPLED_BLOCKS ? 'any' : undefined,
        ranges: wholeRange(content),
        unsplittable: 'Upload extracts of smaller regions',
        layout: null,
      },
    ];
  },

  async read(split, reading) {
    const scratch = new ScratchFile();
    try {
      await new OsmReader(split, reading).read(scratch);
    } finally {
      scratch.close();
    }
  },
};
