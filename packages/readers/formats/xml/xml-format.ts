import { UserError } from '../../../core/validation/errors.ts';
import type { BadRow } from '../../base/faults.ts';
import type { ReadOptions } from '../../base/input.ts';
import { LIMITS } from '../../base/limits.ts';
import { PropertySampler } from '../../layer/fields.ts';
import { type Format, LON_LAT, wholeRange } from '../../layer/format.ts';
import { FeatureSink } from '../../layer/sink.ts';
import { SKIP } from '../../layer/skips.ts';
import { type ElementVisitor, visitElements } from './elements.ts';

const SAMPLE_BYTES = 2 ** 21;

/** The values of one feature. The first value under a name is kept, so a track has the time of its first point. */
export class Properties extends Map<string, string> {
  add(name: string | undefined, value: string | undefined): void {
    if (name && value && !this.has(name) && this.size < LIMITS.columns) this.set(name, value);
  }
}

/** Ends the feature whose vertices are in the sink. `label` names it in messages, and `fault` rejects it. */
export type EndFeature = (label: string, properties: Properties, fault?: BadRow) => void;

export interface XmlDialect {
  /** The properties that hold ISO 8601 times. */
  times: string[];
  visitor(sink: FeatureSink, endFeature: EndFeature, file: string, options: ReadOptions): ElementVisitor;
}

/** A format of features in longitude and latitude, read as one stream of XML. */
export function xmlFormat(dialect: XmlDialect): Format<null> {
  return {
    async plan(content, options) {
      const { name } = content;
      const sampler = new PropertySampler();
      const sink = new FeatureSink([], {}, async () => {});
      let features = 0;
      const sample: EndFeature = (_, properties) => {
        features++;
        sink.discard();
        for (const [key, value] of properties) sampler.add(key, value);
      };
      let unseenColumns: 'some' | undefined;
      for await (const done of visitElements(content, options.encoding, dialect.visitor(sink, sample, name, options))) {
        if (done < SAMPLE_BYTES || features === 0) continue;
        unseenColumns = 'some';
        break;
      }
      // A file whose only content is a link to other files must not pass for an empty one.
      if (features === 0 && sink.log.report.warnings.length > 0) throw new UserError(sink.log.report.warnings[0]);
      if (features === 0 && content.part.entry) return [];
      const { columns } = sampler;
      for (const column of columns) if (dialect.times.includes(column.name)) column.declared = 'time';
      const unsplittable = 'Upload it in several files';
      return [{ name, crs: LON_LAT, columns, unseenColumns, ranges: wholeRange(content), unsplittable, layout: null }];
    },

    async read(split, { content, sink, options }) {
      let place = '';
      let firstPath = 0;
      sink.log.where = () => `${split.name} ${place}`.trim();
      const commit: EndFeature = (label, properties, fault) => {
        place = label;
        if (fault) sink.reject(fault);
        else if (sink.paths === firstPath) sink.skip(SKIP.noGeometry);
        else {
          for (const [field, column] of split.columns.entries()) {
            if (column) sink.setValue(field, properties.get(column.name));
          }
          sink.commit();
        }
        firstPath = sink.paths;
      };
      const visitor = dialect.visitor(sink, commit, split.name, options);
      for await (const _ of visitElements(content, options.encoding, visitor)) await sink.drain();
    },
  };
}
