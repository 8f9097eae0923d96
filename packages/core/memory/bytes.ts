/** Writes little-endian numbers and LEB128 varints of up to 53 bits into a buffer that grows. */
export class ByteWriter {
  bytes: Buffer;
  length = 0;

  constructor(capacity = 256) {
    this.bytes = Buffer.allocUnsafe(capacity);
  }

  reserve(more: number): void {
    if (this.length + more <= this.bytes.length) return;
    const grown = Buffer.allocUnsafe(Math.max(this.length + more, 2 * this.bytes.length));
    this.bytes.copy(grown, 0, 0, this.length);
    this.bytes = grown;
  }

  byte(value: number): void {
    this.reserve(1);
    this.bytes[this.length++] = value;
  }

  varint(value: number): void {
    if (value < 128 && this.length < this.bytes.length) this.bytes[this.length++] = value;
    else this.longVarint(value);
  }

  private longVarint(value: number): void {
    this.reserve(8);
    let rest = value;
    for (; rest > 0x7fffffff; rest = Math.floor(rest / 128)) this.bytes[this.length++] = (rest % 128) | 128;
    let small = rest | 0;
    for (; small > 127; small >>= 7) this.bytes[this.length++] = (small & 127) | 128;
    this.bytes[this.length++] = small;
  }

  /** Zigzag: 0, -1, 1, -2 become 0, 1, 2, 3. */
  signed(value: number): void {
    this.varint(value < 0 ? -2 * value - 1 : 2 * value);
  }

  float64(value: number): void {
    this.reserve(8);
    this.length = this.bytes.writeDoubleLE(value, this.length);
  }

  raw(bytes: Uint8Array): void {
    this.reserve(bytes.length);
    this.bytes.set(bytes, this.length);
    this.length += bytes.length;
  }

  /** The length in bytes, then UTF-8. */
  string(value: string): void {
    const size = Buffer.byteLength(value);
    this.varint(size);
    this.reserve(size);
    this.length += this.bytes.write(value, this.length);
  }

  /** Writes the first byte of every double, then the second, and so on, because shuffled bytes deflate better. */
  float64s(values: Float64Array): void {
    const source = bytesOf(values);
    this.reserve(source.length);
    const { bytes } = this;
    let at = this.length;
    for (let byte = 0; byte < 8; byte++) for (let i = byte; i < source.length; i += 8) bytes[at++] = source[i];
    this.length = at;
  }

  finish(): Buffer {
    return this.bytes.subarray(0, this.length);
  }
}

/** Reads what ByteWriter wrote. The bytes are trusted: check their checksum first. */
export class ByteReader {
  readonly bytes: Buffer;
  at = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = Buffer.isBuffer(bytes) ? bytes : Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  }

  get done(): boolean {
    return this.at >= this.bytes.length;
  }

  byte(): number {
    return this.bytes[this.at++];
  }

  varint(): number {
    const first = this.bytes[this.at++];
    return first < 128 ? first : this.longVarint(first);
  }

  private longVarint(first: number): number {
    let value = first & 127;
    for (let unit = 128, byte = 128; byte >= 128; unit *= 128) {
      byte = this.bytes[this.at++];
      value += (byte & 127) * unit;
    }
    return value;
  }

  signed(): number {
    const value = this.varint();
    return value & 1 ? -(value + 1) / 2 : value / 2;
  }

  float64(): number {
    this.at += 8;
    return this.bytes.readDoubleLE(this.at - 8);
  }

  raw(length: number): Buffer {
    this.at += length;
    return this.bytes.subarray(this.at - length, this.at);
  }

  string(): string {
    const size = this.varint();
    this.at += size;
    return this.bytes.toString('utf8', this.at - size, this.at);
  }

  float64s(count: number): Float64Array {
    const words = new Int32Array(2 * count);
    const { bytes } = this;
    for (let half = 0; half < 2; half++) {
      for (let i = half, at = this.at + 4 * half * count; i < words.length; i += 2, at++) {
        words[i] = bytes[at] | (bytes[at + count] << 8) | (bytes[at + 2 * count] << 16) | (bytes[at + 3 * count] << 24);
      }
    }
    this.at += 8 * count;
    return new Float64Array(words.buffer);
  }
}

export function bytesOf(view: ArrayBufferView): Uint8Array {
  return new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
}
