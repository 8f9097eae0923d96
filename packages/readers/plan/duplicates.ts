import { UserError } from '../../core/validation/errors.ts';
import type { OpenInput, ReadOptions } from '../base/input.ts';
import { LIMITS } from '../base/limits.ts';
import { fileNameOf } from './clutter.ts';
import { extensionOf } from './detect.ts';
import { type PlannedLayer, probeLayer } from './probe.ts';

/** Formats round coordinates differently. This is about 100 m. */
const TOLERANCE_DEGREES = 1e-3;

/** What does not depend on the order of a layer's features, nor on its format. */
interface Fingerprint {
  features: number;
  /** West, south, east and north, and for points the mean longitude and latitude. */
  figures: number[];
  /** False if only the start of the layer was read. */
  isWhole: boolean;
}

/** A file's name without any of the extensions of formats and packing. */
function baseNameOf(name: string): string {
  return fileNameOf({ name })
    .toLowerCase()
    .replace(/(\.(?=[a-z])[a-z0-9]{2,10}){1,3}$/, '');
}

/** Whether one of the `changed` files has the name of another file, but with other extensions. */
export function mayBeCopies(changed: readonly string[], all: readonly string[]): boolean {
  const forms = new Map<string, Set<string>>();
  for (const name of all)
    forms.set(baseNameOf(name), (forms.get(baseNameOf(name)) ?? new Set<string>()).add(fileNameOf({ name })));
  return changed.some((name) => (forms.get(baseNameOf(name))?.size ?? 0) > 1);
}

/** Copies differ in their format or packing. Files that are alike in both are parts of one export, such as `2023/a.csv` and `2024/a.csv`. */
function formOf({ part, format }: PlannedLayer): string {
  return [format, extensionOf(part.name), part.compression, part.entry ? 'zipped' : ''].join();
}

async function fingerprint(layer: PlannedLayer, options: ReadOptions, open: OpenInput): Promise<Fingerprint> {
  const box = [Infinity, Infinity, -Infinity, -Infinity];
  const sums = [0, 0];
  let [features, vertices] = [0, 0];
  const isWhole = await probeLayer(layer, [], { options, open }, ({ length, coords }) => {
    for (let at = 0; at < coords.length; at++) {
      const axis = at & 1;
      box[axis] = Math.min(box[axis], coords[at]);
      box[axis + 2] = Math.max(box[axis + 2], coords[at]);
      sums[axis] += coords[at];
    }
    features += length;
    vertices += coords.length / 2;
    return vertices < LIMITS.comparedVertices;
  });
  // Formats differ in whether they repeat the first vertex of a ring, which would move the mean.
  return { features, figures: [...box, ...sums.map((sum) => (vertices === features ? sum / vertices : 0))], isWhole };
}

function areAlike(a: Fingerprint, b: Fingerprint): boolean {
  const isClose = (figure: number, i: number) => Math.abs(figure - b.figures[i]) <= TOLERANCE_DEGREES;
  return a.features === b.features && a.isWhole === b.isWhole && a.figures.every(isClose);
}

/** For each layer, the earlier ones that have its name, or that of its zip, in another form. */
function possibleCopies(layers: PlannedLayer[]): Map<PlannedLayer, PlannedLayer[]> {
  const byName = new Map<string, Map<string, PlannedLayer[]>>();
  const copies = new Map<PlannedLayer, PlannedLayer[]>();
  for (const layer of layers) {
    const form = formOf(layer);
    const others = new Set<PlannedLayer>();
    for (const name of new Set([layer.part.name, layer.part.file.name].map(baseNameOf))) {
      const forms = byName.get(name) ?? new Map<string, PlannedLayer[]>();
      byName.set(name, forms);
      for (const [otherForm, earlier] of forms) if (otherForm !== form) for (const other of earlier) others.add(other);
      if (!forms.has(form)) forms.set(form, []);
      forms.get(form)?.push(layer);
    }
    // Members of one zip share its name, which says nothing about them.
    const isRelated = (other: PlannedLayer) =>
      other.part.file !== layer.part.file || baseNameOf(other.part.name) === baseNameOf(layer.part.name);
    copies.set(layer, [...others].filter(isRelated));
  }
  return copies;
}

/**
 * Leaves out layers that are copies of others: the same name in another format or packing, with the same number of
 * features in the same place. Of the copies it keeps the one with the most columns, and then one that can be split.
 */
export async function withoutCopies(layers: PlannedLayer[], options: ReadOptions, open: OpenInput, warnings: string[]) {
  const columnsOf = ({ layer }: PlannedLayer) => layer.columns.filter((column) => !column.onlyByName).length;
  const isPacked = ({ part }: PlannedLayer) => Number(Boolean(part.entry ?? part.compression));
  const preferred = layers.toSorted((a, b) => columnsOf(b) - columnsOf(a) || isPacked(a) - isPacked(b));
  const fingerprints = new Map<PlannedLayer, Fingerprint>();
  const fingerprintOf = async (layer: PlannedLayer) => {
    const known = fingerprints.get(layer) ?? (await fingerprint(layer, options, open));
    fingerprints.set(layer, known);
    return known;
  };
  const dropped = new Set<PlannedLayer>();
  for (const [layer, others] of possibleCopies(preferred)) {
    for (const other of others) {
      if (dropped.has(other) || dropped.has(layer)) continue;
      const [a, b] = [await fingerprintOf(layer), await fingerprintOf(other)];
      const both = `${other.layer.name} and ${layer.layer.name}`;
      const areNamed =
        other.part.file !== layer.part.file && [other, layer].every(({ part }) => part.file.origin === 'named');
      if (areAlike(a, b) && areNamed)
        warnings.push(`${both} hold the same features. Both were named, so both are counted.`);
      else if (areAlike(a, b)) {
        dropped.add(layer);
        warnings.push(`${both} hold the same features, so only the first was read.`);
      } else if (!a.isWhole && !b.isWhole && !areNamed && a.features + b.features > 0 && isBeside(layer, other)) {
        throw new UserError(
          `${both} may hold the same features, and are too large to compare. Index only one, or name both files to count both.`,
        );
      }
    }
  }
  return layers.filter((layer) => !dropped.has(layer));
}

function isBeside(a: PlannedLayer, b: PlannedLayer): boolean {
  const folderOf = ({ part }: PlannedLayer) => part.file.name.replace(/[^/\\]*$/, '');
  return folderOf(a) === folderOf(b);
}
