import { feature } from 'topojson-client';
import type { GeometryObject, Topology } from 'topojson-specification';
import { UserError } from '../../../core/validation/errors.ts';
import { BadRow, damaged } from '../../base/faults.ts';
import { keepsFields, type ReadOptions } from '../../base/input.ts';
import { LIMITS } from '../../base/limits.ts';
import { printable } from '../../base/messages.ts';
import type { Content } from '../../bytes/content.ts';
import { addGeometry } from '../../geometry/object.ts';
import { checkNesting } from '../../geometry/types.ts';
import { PropertySampler } from '../../layer/fields.ts';
import { type Format, wholeRange } from '../../layer/format.ts';
import { chooseLayers } from '../../layer/layers.ts';
import { SKIP } from '../../layer/skips.ts';
import { detectEncoding, loadDecoders } from '../../text/encoding.ts';
import { Strings } from '../../text/strings.ts';
import { crsOfMember } from '../geojson/crs-member.ts';

/** Any feature may use any arc, so the format must be read whole. */
async function load(content: Content, options: ReadOptions) {
  const bytes = await content.whole(LIMITS.topojsonBytes, 'Save it as GeoJSON');
  const encoding = detectEncoding(bytes, options.encoding);
  const strings = new Strings(encoding.name ? (await loadDecoders(encoding.name)).whole : undefined);
  const topology: Topology<Record<string, GeometryObject>> & { crs?: object } = JSON.parse(
    strings.at(bytes, encoding.skip, bytes.length),
  );
  if (!topology?.objects || typeof topology.objects !== 'object')
    throw damaged(content.name, 'it is TopoJSON with no "objects"');
  const isGuessed = strings.warning(content.name) !== undefined && keepsFields(options);
  const warning = `${content.name} is not all UTF-8, and was read as Windows-1252. If that is wrong, pass --encoding.`;
  return { topology, warnings: isGuessed ? [warning] : [] };
}

/** The features of a layer are the members of its collection. */
function membersOf(object: GeometryObject): GeometryObject[] {
  return object.type === 'GeometryCollection' ? object.geometries : [object];
}

function propertiesOf({ id, properties }: GeometryObject): Record<string, unknown> {
  return { ...(id === undefined ? {} : { id }), ...properties };
}

/** How many vertices the arcs add up to. A few bytes of references can stand for billions. */
function countVertices(topology: Topology, value: unknown, depth: number): number {
  checkNesting(depth);
  if (Array.isArray(value)) return value.reduce((sum, member) => sum + countVertices(topology, member, depth + 1), 0);
  if (typeof value === 'number') {
    const arc = topology.arcs?.[value < 0 ? ~value : value];
    if (!arc) throw new BadRow(`it uses arc ${value}, which the file lacks.`);
    return arc.length;
  }
  const { arcs, geometries } = (value ?? {}) as { arcs?: unknown; geometries?: unknown };
  return (arcs ?? geometries) ? countVertices(topology, arcs ?? geometries, depth + 1) : 0;
}

export const topojson: Format<{ object: string }> = {
  async plan(content, options) {
    const { topology, warnings } = await load(content, options);
    const names = Object.keys(topology.objects);
    const chosen = chooseLayers(content.name, names, options.layer);
    const member = options.crs === undefined ? topology.crs : undefined;
    return chosen.map((object) => {
      const sampler = new PropertySampler();
      for (const geometry of keepsFields(options) ? membersOf(topology.objects[object]) : []) {
        for (const [name, value] of Object.entries(propertiesOf(geometry))) sampler.add(name, value);
      }
      return {
        name: names.length > 1 ? `${content.name} layer ${printable(object)}` : content.name,
        crs: member ? crsOfMember(content.name, JSON.stringify(member)) : null,
        columns: sampler.columns,
        ranges: wholeRange(content).map((range) => ({ ...range, bytes: Math.ceil(range.bytes / chosen.length) })),
        layout: { object },
        warnings,
      };
    });
  },

  async read(split, { content, sink, options }) {
    const { topology } = await load(content, options);
    let row = 0;
    sink.log.where = () => `${split.name} feature ${row}`;
    for (const member of membersOf(topology.objects[split.layout.object])) {
      row++;
      try {
        if (!member?.type) {
          sink.skip(SKIP.noGeometry);
          continue;
        }
        if (countVertices(topology, member, 0) > LIMITS.featureVertices / 4) {
          throw new UserError(
            `${sink.log.where()} is over TopoJSON's limit of ${LIMITS.featureVertices / 4} vertices for one feature. Save it as GeoJSON.`,
          );
        }
        const found = feature(topology, member);
        for (const { geometry } of 'features' in found ? found.features : [found]) addGeometry(sink, geometry);
        const properties = propertiesOf(member);
        split.columns.forEach((column, field) => {
          if (column && Object.hasOwn(properties, column.name)) sink.setValue(field, properties[column.name]);
        });
        sink.commit();
      } catch (error) {
        sink.reject(error);
      }
      if (sink.full) await sink.drain();
    }
  },
};
