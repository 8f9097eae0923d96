import { UserError } from '../../core/validation/errors.ts';
import { parseBbox, quote } from '../../core/validation/query.ts';
import type { Store } from '../../store/store.ts';
import { sourceAt } from '../output/drawing-job.ts';
import { exportArchive } from './archive.ts';
import type { Export, ExportOptions } from './options.ts';
import { exportRaster } from './raster.ts';

/** The output's extension chooses the format. */
export async function exportDataset(store: Store, address: string, options: ExportOptions): Promise<Export> {
  const { output = '' } = options;
  const write = /\.pmtiles$/i.test(output) ? exportArchive : /\.tiff?$/i.test(output) ? exportRaster : undefined;
  if (!write) throw new UserError(`The output cannot be ${quote(output)}. Give a name that ends in .pmtiles or .tif.`);
  const bbox = options.bbox && parseBbox(String(options.bbox), '--bbox');
  return write(store, await sourceAt(store, address, options.maxScanBytes), { ...options, bbox });
}
