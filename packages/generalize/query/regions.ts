/*
 * The values of a segment's regions at a level. They are worked out for the whole segment and cached, so a region has
 * the same values on every tile. A filter leaves the outlines as they are, and chooses the members that count.
 */
import { type Column, isNumberColumn } from '../../core/fields/columns.ts';
import { addFields, describeColumn, type Field } from '../../core/fields/field-types.ts';
import { matchRows } from '../../core/filter/match.ts';
import { fieldsOf } from '../../core/filter/predicate.ts';
import { decodeColumn } from '../../core/format/columns.ts';
import { checked } from '../../core/format/section.ts';
import { ParameterError } from '../../core/validation/query.ts';
import { segmentPrefix } from '../../dataset/layout/keys.ts';
import type { Manifest, Segment } from '../../dataset/layout/manifest.ts';
import type { Dataset } from '../../dataset/read/dataset.ts';
import { blobsOf, MEMBERS_FILE } from '../format/blob.ts';
import type { Level } from '../format/directory.ts';
import { decodeMemberTree, sectionRange } from '../format/members.ts';
import { type Aggregate, aggregateNumbers, commonestCategories, type Membership } from './aggregate.ts';
import { regionRows } from './contents.ts';
import type { Detail } from './detail.ts';

/** A feature's parent, the area at which it merges, and its ground area. */
const TREE_BYTES = 4 + 2 + 8;

const sectionsOf = (segment: Segment): number[] | undefined =>
  blobsOf(segment).find(({ file }) => file === MEMBERS_FILE)?.sections;

/** Whether regions have the aggregates of their members. In format 1 they have the values of the naming feature. */
export function hasAggregates({ kinds, segments }: Manifest, { merge }: Detail): boolean {
  return Boolean(merge) && kinds.polygons > 0 && segments.every(sectionsOf);
}

/** Refuses a filter, or an aggregate that the caller insists on, where the members of regions were not kept. */
export function checkMembers({ manifest, predicate }: Dataset, detail: Detail, needsAggregate: boolean): void {
  if (!(predicate || needsAggregate) || !detail.merge || manifest.kinds.polygons === 0) return;
  if (hasAggregates(manifest, detail)) return;
  const problem = `${manifest.name} is in format 1, whose regions do not list their members. Index it again`;
  throw predicate
    ? new ParameterError('merge', problem, 'either merge, or filter and datetime')
    : new ParameterError('aggregate', problem, 'no aggregate');
}

export class SegmentRegions {
  private readonly dataset: Dataset;
  private readonly segment: Segment;
  private readonly level: Level;

  constructor(dataset: Dataset, segment: Segment, level: Level) {
    this.dataset = dataset;
    this.segment = segment;
    this.level = level;
  }

  /** For each feature, the number of matching members in the region that it names; 0 if it names none. */
  async counts(): Promise<Uint32Array> {
    return (await this.membership()).counts;
  }

  /** For each feature, the value of the region that it names. The field is a number or a category. */
  values(field: number, aggregate: Aggregate): Promise<Column> {
    const isNumber = this.dataset.manifest.fields[field].type === 'number';
    return this.cached(`${field} ${isNumber ? aggregate : ''}`, 8, async () => {
      const [membership, column] = await Promise.all([this.membership(), this.column(field)]);
      return isNumberColumn(column)
        ? aggregateNumbers(membership, column, aggregate)
        : commonestCategories(membership, column);
    });
  }

  /** The number of regions that have a matching member, and the summary of their sums. */
  sums(field: number): Promise<RegionSums> {
    return this.cached(`${field} summary`, 0, async () => {
      const [counts, sums] = await Promise.all([this.counts(), this.values(field, 'sum')]);
      const regions = counts.reduce((total, count) => total + Math.sign(count), 0);
      return { regions, field: describeColumn(this.dataset.manifest.fields[field], sums) };
    });
  }

  private membership(): Promise<Membership & { counts: Uint32Array }> {
    const { predicate } = this.dataset;
    return this.cached('members', 20, async () => {
      const table: Column[] = [];
      const [tree] = await Promise.all([
        this.section(0, TREE_BYTES, decodeMemberTree),
        ...(predicate ? fieldsOf(predicate) : []).map(async (field) => {
          table[field] = await this.column(field);
        }),
      ]);
      const regionOf = regionRows(tree, this.level);
      const mask = predicate && matchRows(predicate, table, regionOf.length);
      const [members, counts] = [0, 1].map(() => new Uint32Array(regionOf.length));
      let length = 0;
      for (let feature = 0; feature < regionOf.length; feature++) {
        if (mask && !mask[feature]) continue;
        counts[regionOf[feature]]++;
        members[length] = feature;
        regionOf[length++] = regionOf[feature];
      }
      const { groundAreas } = tree;
      return { members: members.subarray(0, length), regions: regionOf.subarray(0, length), groundAreas, counts };
    });
  }

  private column(field: number): Promise<Column> {
    const isText = this.dataset.manifest.fields[field].type === 'text';
    return this.section(1 + field, isText ? 64 : 8, (bytes) => decodeColumn(bytes).column);
  }

  /** One range read. `bytesPerFeature` is what the decoded section takes in memory. */
  private section<T extends object>(index: number, bytesPerFeature: number, decode: (body: Uint8Array) => T) {
    const { dataset, segment } = this;
    const key = segmentPrefix(dataset.manifest.name, segment.id) + MEMBERS_FILE;
    const range = sectionRange(sectionsOf(segment) ?? [], index);
    const open = (bytes: Uint8Array): T => decode(checked(bytes, () => `${key} at byte ${range.offset}`));
    return dataset.readDecoded(key, range, open, (bytesPerFeature * segment.features) / range.length);
  }

  private cached<T extends object>(what: string, bytesPerFeature: number, make: () => Promise<T>): Promise<T> {
    const { dataset, segment, level } = this;
    return dataset.cached(`regions ${segment.id} ${level.area} ${what}`, async () => ({
      value: await make(),
      bytes: bytesPerFeature * segment.features + SUMMARY_BYTES,
    }));
  }
}

/** About the most that a field's summary takes, with its histogram. */
const SUMMARY_BYTES = 16_384;

export interface RegionSums {
  regions: number;
  field: Field;
}

/** Describes the sums of a number field over all the regions of a dataset at a level. */
export async function regionSums(dataset: Dataset, level: Level, field: number): Promise<RegionSums> {
  const parts = await Promise.all(
    filledSegments(dataset.manifest).map((segment) => new SegmentRegions(dataset, segment, level).sums(field)),
  );
  return parts.reduce((a, b) => ({ regions: a.regions + b.regions, field: addFields(a.field, b.field) }));
}

/** An empty segment has no columns. */
const filledSegments = ({ segments }: Manifest): Segment[] => segments.filter(({ features }) => features > 0);
