import { UserError } from '../../../core/validation/errors.ts';
import { BadRow } from '../../base/faults.ts';
import type { ByteWindow } from '../../bytes/window.ts';
import type { FeatureSink } from '../../layer/sink.ts';
import { BadSyntax, Byte, JsonCursor, OUT_OF_BYTES } from './cursor.ts';
import type { Found, ItemParser, Listener } from './feature.ts';

/** Where the cursor is: between top-level values, in a collection's features, after them, or in a bare array. */
export type Level = 'top' | 'features' | 'members' | 'array';

export interface DocumentListener extends Listener {
  /** Gets each feature, with its vertices in the sink. */
  onFeature(found: Found): void;
  onBadRow(error: BadRow): void;
}

/** Walks a FeatureCollection, an array of features, or any sequence of these and of single features. */
export class DocumentReader {
  readonly json = new JsonCursor();
  level: Level = 'top';
  /** The number of the feature being read, and the line on which it starts. */
  feature = 1;
  featureLine = 1;
  /** The first array of features that was entered: its level, and the offset and line just inside it. */
  opening: { level: Level; offset: number; line: number } | undefined;
  /** Whether a top-level feature has run over a line break. */
  spansLines = false;
  /** Whether the file is known to hold one feature a line, so that a broken line can be skipped. */
  isLines = false;
  /** Set by the listener to end the reading. */
  stopped = false;
  private readonly sink: FeatureSink;
  private readonly listener: DocumentListener;
  private readonly parser: ItemParser;

  constructor(
    name: string,
    sink: FeatureSink,
    makeParser: (json: JsonCursor, sink: FeatureSink, listener: Listener) => ItemParser,
    listener: DocumentListener,
  ) {
    this.sink = sink;
    this.listener = listener;
    this.parser = makeParser(this.json, sink, listener);
    sink.log.where = () => {
      if (this.level === 'top' || this.level === 'members') return `${name} line ${this.featureLine}`;
      return `${name} feature ${this.feature} (line ${this.featureLine})`;
    };
  }

  /** `endsFile` is false where the window's stream stops between two features, at the start of the next split. */
  async read(window: ByteWindow, endsFile: boolean): Promise<void> {
    let isWhole = true;
    while (!window.ended && !this.stopped) {
      await window.extend(this.sink.log.where, 'Cut it into smaller features.');
      isWhole = this.readPending(window);
      await this.sink.drain();
    }
    if (this.stopped || (isWhole && (this.level === 'top' || !endsFile))) return;
    throw new UserError(
      `${this.sink.log.where()}: the file ends before its JSON does. It is truncated: copy or export it again.`,
    );
  }

  /** Parses the buffered bytes. Returns whether they ended between two features. */
  private readPending(window: ByteWindow): boolean {
    const { json } = this;
    Object.assign(json, { bytes: window.bytes, at: window.start, end: window.end, last: window.ended });
    while (!this.stopped) {
      const { line } = json;
      try {
        if (json.peek() === 0 && json.at >= json.end && json.last) return true;
        this.featureLine = json.line;
        this.step(window.base);
        window.start = json.at;
      } catch (error) {
        if (error !== OUT_OF_BYTES) throw error;
        this.sink.discard();
        json.line = line;
        return false;
      }
    }
    return true;
  }

  private step(base: number): void {
    const { json } = this;
    const byte = json.peek();
    if (this.level === 'members') this.readMembers();
    else if (byte === Byte.COMMA) json.at++;
    else if (this.level !== 'top' && json.accept(Byte.CLOSE_ARRAY))
      this.level = this.level === 'array' ? 'top' : 'members';
    else if (this.level === 'top' && json.accept(Byte.OPEN_ARRAY)) this.enter('array', base);
    else if (this.level === 'top' && (byte === 0x2f || byte === 0x60) && json.bytes[json.at + 1] === byte) {
      // A comment, or the fence of a code block.
      json.skipLine();
    } else this.readFeature(base);
  }

  private enter(level: Level, base: number): void {
    this.level = level;
    this.opening ??= { level, offset: base + this.json.at, line: this.json.line };
  }

  private readFeature(base: number): void {
    const { json } = this;
    const start = json.at;
    let found: Found | BadRow;
    try {
      const isNull = json.peek() === 0x6e && json.value(0) === null;
      found = isNull ? 'no geometry' : this.parser.read(this.level === 'top');
    } catch (error) {
      if (!(error instanceof BadRow)) throw error;
      found = error;
      this.recover(start, error);
    }
    if (found === 'collection') {
      this.sink.discard();
      this.enter('features', base);
      return;
    }
    this.spansLines ||= this.level === 'top' && json.line > this.featureLine;
    if (found instanceof BadRow) this.listener.onBadRow(found);
    else this.listener.onFeature(found);
    this.feature++;
  }

  /** Moves past a feature that could not be read. Where its end cannot be found, the file is refused. */
  private recover(start: number, error: BadRow): void {
    const { json } = this;
    json.at = start;
    json.line = this.featureLine;
    try {
      json.skip(0);
    } catch (fault) {
      if (!(fault instanceof BadRow)) throw fault;
      const isOneALine =
        this.level === 'top' && (this.isLines || (this.feature > 1 && !this.spansLines && !this.opening));
      if (!isOneALine) throw this.fatal(error instanceof BadSyntax ? error : fault);
      json.at = start;
      json.line = this.featureLine;
      json.skipLine();
    }
  }

  private fatal(error: BadRow): UserError {
    this.featureLine = this.json.line;
    return new UserError(`${this.sink.log.where()}: ${error.message} Mend it, or export the file again.`);
  }

  /** Reads what follows a collection's features. */
  private readMembers(): void {
    const { json } = this;
    try {
      for (let open = this.parser.wrappers; open > 0; open--) {
        while (json.continues(Byte.CLOSE_OBJECT)) {
          const key = json.key();
          if (this.parser.member) this.parser.member(key);
          else json.skip(1);
        }
      }
    } catch (error) {
      throw error instanceof BadRow ? this.fatal(error) : error;
    }
    this.level = 'top';
  }
}
