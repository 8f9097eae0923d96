import type { ReadOptions } from '../../base/input.ts';
import { type Position, PositionReader } from '../../geometry/position.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import { Byte, type JsonCursor } from './cursor.ts';
import type { Found, ItemParser, Listener } from './feature.ts';

/** Members of objects nested deeper than this are not columns of their own. */
const MAX_COLUMN_DEPTH = 3;

export interface RecordsLayout {
  /** The names of the members that lead to the array of records. Empty if the records are at the top level. */
  path: string[];
  /** `position` counts columns in `names`. Both are absent while the file is being sampled. */
  names?: string[];
  position?: Position;
}

/** Parses plain JSON objects as the rows of a table. A member of a nested object is the column `outer.inner`. */
export class RecordParser implements ItemParser {
  readonly wrappers: number;
  private readonly json: JsonCursor;
  private readonly listener: Listener;
  private readonly path: string[];
  private readonly positions: PositionReader | undefined;
  private readonly columns: Map<string, number>;
  private readonly cells: unknown[] = [];

  constructor(json: JsonCursor, sink: FeatureSink, listener: Listener, layout: RecordsLayout, options: ReadOptions) {
    this.json = json;
    this.listener = listener;
    this.path = layout.path;
    this.wrappers = layout.path.length;
    this.positions = layout.position && new PositionReader(layout.position, sink, options);
    this.columns = new Map(layout.names?.map((name, index) => [name, index]));
  }

  read(isTopLevel: boolean): Found {
    if (isTopLevel && this.path.length > 0) return this.enter(0);
    this.cells.length = 0;
    this.members('', 1);
    return this.positions?.add((column) => this.cells[column]) ?? 'geometry';
  }

  /** Follows the path, and stops inside the array of records. */
  private enter(level: number): Found {
    const { json, path } = this;
    if (!json.accept(Byte.OPEN_OBJECT)) json.fail('an object');
    for (let more = !json.accept(Byte.CLOSE_OBJECT); more; more = json.continues(Byte.CLOSE_OBJECT)) {
      if (json.key() !== path[level]) json.skip(level + 1);
      else if (level + 1 < path.length) return this.enter(level + 1);
      else return json.accept(Byte.OPEN_ARRAY) ? 'collection' : json.fail('an array');
    }
    return json.fail(`the member ${JSON.stringify(path[level])}`);
  }

  private members(prefix: string, depth: number): void {
    const { json, listener } = this;
    if (!json.accept(Byte.OPEN_OBJECT)) json.fail('an object');
    for (let more = !json.accept(Byte.CLOSE_OBJECT); more; more = json.continues(Byte.CLOSE_OBJECT)) {
      const name = prefix + json.key();
      const hasColumns = json.peek() === Byte.OPEN_OBJECT && depth < MAX_COLUMN_DEPTH;
      const [column, isWanted] = [this.columns.get(name), listener.wants?.(name)];
      const { at, line } = json;
      if (isWanted || column !== undefined) {
        const value = json.value(depth);
        if (isWanted) listener.onProperty(name, value);
        if (column !== undefined) this.cells[column] = value;
      } else if (!hasColumns) json.skip(depth);
      if (!hasColumns) continue;
      Object.assign(json, { at, line });
      this.members(`${name}.`, depth + 1);
    }
  }
}
