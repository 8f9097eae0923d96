import { UserError } from '../../core/validation/errors.ts';
import { blamingFile, NoFeaturesError } from '../base/faults.ts';
import type { InputFile, OpenInput, ReadOptions } from '../base/input.ts';
import { Content } from '../bytes/content.ts';
import { type Crs, resolveCrs } from '../crs/resolve.ts';
import { findName } from '../layer/fields.ts';
import type { FormatName } from '../layer/format.ts';
import { chooseLayers, UnknownLayerError } from '../layer/layers.ts';
import { layerNameOf } from './clutter.ts';
import { withoutCopies } from './duplicates.ts';
import { FORMATS } from './formats.ts';
import { type DataFile, gatherFiles } from './gather.ts';
import { partitionColumns } from './partitions.ts';
import type { PlannedLayer } from './probe.ts';
import { exceptSideFiles } from './side-files.ts';

/** The formats whose files have layers of their own. Any other file is one layer, named for the file. */
const LAYERED: FormatName[] = ['geopackage', 'topojson', 'excel', 'gpx'];

/** The formats whose rows `--from` and `--to` can turn into links. */
const TABLES: FormatName[] = ['csv', 'excel', 'geojson', 'parquet', 'arrow'];

/** A file is known by its name with or without its extension, and with or without the folders above it. */
function isCalled({ part }: DataFile, wanted: string): boolean {
  const path = `/${part.name.toLowerCase()}`;
  return findName([layerNameOf(part)], wanted) === 0 || path.endsWith(`/${wanted.trim().toLowerCase()}`);
}

/** The files that `--layer` names, or else those that may have such layers inside them. */
function chooseFiles(files: DataFile[], layer: string | undefined): DataFile[] {
  if (layer === undefined || layer === '*') return files;
  const wanted = files.some((file) => isCalled(file, layer)) ? [layer] : layer.split(',');
  if (wanted.every((name) => files.some((file) => isCalled(file, name))))
    return files.filter((file) => wanted.some((name) => isCalled(file, name)));
  const layered = files.filter(({ format }) => LAYERED.includes(format));
  const zip = files.find(({ part }) => part.entry)?.part.file.name;
  // A table that stands alone has no layers to choose from.
  if (zip === undefined && !files.some(({ format }) => format === 'shapefile')) return files;
  if (layered.length === 0)
    chooseLayers(zip ?? 'The input', [...new Set(files.map(({ part }) => layerNameOf(part)))], layer);
  return layered;
}

/** Tables in one zip are taken for parts of one layer. Shapefiles are not, so the user must choose among them. */
function checkZippedShapefiles(layers: PlannedLayer[]): void {
  const zips = new Set(layers.flatMap(({ part, format }) => (part.entry && format === 'shapefile' ? [part.file] : [])));
  for (const zip of zips) {
    const names = layers.filter(({ part }) => part.file === zip).map(({ part }) => layerNameOf(part));
    chooseLayers(zip.name, [...new Set(names)], undefined);
  }
}

async function planFile(
  file: DataFile,
  options: ReadOptions,
  open: OpenInput,
  warnings: string[],
): Promise<PlannedLayer[]> {
  const { part, format } = file;
  if (options.from !== undefined && !TABLES.includes(format)) {
    throw new UserError(
      `${part.name} is ${format}, and --from and --to need a table: CSV, Excel, JSON, GeoJSON, Parquet or Arrow. Export its columns as one of those.`,
    );
  }
  const reader = await FORMATS[format]();
  try {
    const layers = await blamingFile(part.name, () => reader.plan(new Content(part, open), options));
    for (const layer of layers) layer.columns = [...layer.columns, ...partitionColumns(part.name, layer.columns)];
    return layers.map((layer) => ({ part, format, layer }));
  } catch (error) {
    if (error instanceof UnknownLayerError && options.layer?.split(',').some((name) => isCalled(file, name)))
      return planFile(file, { ...options, layer: undefined }, open, warnings);
    if (!options.allFields || !(error instanceof UserError) || error instanceof NoFeaturesError) throw error;
    // A fault in columns that the user has not named must not stop the job.
    const layers = await planFile(file, { ...options, allFields: false }, open, warnings);
    for (const { layer } of layers) for (const column of layer.columns) column.onlyByName = true;
    warnings.push(`${error.message} Its columns are left out.`);
    return layers;
  }
}

async function planFiles(files: readonly InputFile[], options: ReadOptions, open: OpenInput, keepsUnknown: boolean) {
  const warnings: string[] = [];
  const chosen = chooseFiles(await gatherFiles(files, options, open, warnings, keepsUnknown), options.layer);
  const layers = await exceptSideFiles(chosen, options, warnings, (file) => planFile(file, options, open, warnings));
  return { layers, warnings };
}

/** Finds the layers to read among the inputs, each once, with its columns and its CRS. */
export async function planLayers(
  files: readonly InputFile[],
  options: ReadOptions,
  open: OpenInput,
  warnings: string[],
) {
  const known = new Map<string, Crs | undefined>();
  if (options.crs !== undefined) known.set(options.crs, await resolveCrs(options.crs, '--crs', warnings));
  const planned = await planFiles(files, options, open, false).catch((error) => {
    if (!(error instanceof NoFeaturesError)) throw error;
    // The data may be in a .txt, beside a .json that describes it.
    return planFiles(files, options, open, true).catch(() => Promise.reject(error));
  });
  warnings.push(...planned.warnings);
  for (const entry of planned.layers) {
    const stated = options.crs ?? entry.layer.crs;
    if (stated === null) continue;
    if (!known.has(stated)) known.set(stated, await resolveCrs(stated, entry.layer.name, warnings));
    entry.crs = known.get(stated);
  }
  const layers = await withoutCopies(planned.layers, options, open, warnings);
  if (options.layer === undefined) checkZippedShapefiles(layers);
  return layers;
}
