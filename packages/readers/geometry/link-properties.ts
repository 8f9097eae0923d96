import type { ReadOptions } from '../base/input.ts';
import type { SampledColumn } from '../layer/format.ts';
import type { FeatureSink } from '../layer/sink.ts';
import { linkEnds } from './columns.ts';
import { PositionReader } from './position.ts';

/** The properties that `--from` and `--to` name, as the input spells them. `--all-fields` then leaves them out. */
export function findLinkProperties(name: string, columns: SampledColumn[], options: ReadOptions): string[] {
  const ends = linkEnds({ name, names: columns.map((column) => column.name) }, options);
  for (const end of ends) columns[end].onlyByName = true;
  return ends.map((end) => columns[end].name);
}

/** Makes links from the properties of features. Any geometry of their own is passed over. */
export class LinkProperties {
  readonly names: readonly string[];
  private readonly sink: FeatureSink;
  private readonly positions: PositionReader;

  constructor(names: readonly string[], sink: FeatureSink) {
    this.names = names;
    this.sink = sink;
    this.positions = new PositionReader({ ends: [0, 1, 2, 3] }, sink, {});
  }

  /** Adds the feature's link, or returns the reason to skip it. */
  add(property: (name: string) => unknown): string | undefined {
    this.sink.discardGeometry();
    return this.positions.add((end) => property(this.names[end]));
  }
}
