/** What a segment's manifest entry says of its generalisation. docs/generalisation.md gives the blobs' format. */
export interface Generalization {
  /** Files under the segment's prefix. The directory comes first, and names the others by their place here. */
  blobs: { file: string; bytes: number }[];
}
