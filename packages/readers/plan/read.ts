import type { FeatureBatch } from '../../core/features/batch.ts';
import type { FieldSpec } from '../../core/fields/columns.ts';
import { blamingFile, outside } from '../base/faults.ts';
import type { OpenInput, ReadOptions } from '../base/input.ts';
import type { ReadReport } from '../base/report.ts';
import { Content } from '../bytes/content.ts';
import { loadProjection } from '../crs/project.ts';
import type { Split } from '../layer/format.ts';
import { FeatureSink } from '../layer/sink.ts';
import { FORMATS } from './formats.ts';

export { mergeReports, type ReadReport } from '../base/report.ts';

/** Reads a planned and aligned split as batches of longitudes and latitudes, which the caller may keep. */
export async function readSplit(
  split: Split,
  fields: readonly FieldSpec[],
  options: ReadOptions,
  open: OpenInput,
  onBatch: (batch: FeatureBatch) => Promise<void>,
  onProgress?: (bytesDone: number) => void,
): Promise<ReadReport> {
  if (split.needsScan) throw new Error(`Split ${split.index} of ${split.name} was not aligned`);
  const content = new Content(split.part, open);
  let bytesRead = 0;
  content.onRead = (bytes) => {
    bytesRead += bytes;
    onProgress?.(Math.min(bytesRead, split.bytes));
  };
  const projection = split.crs && (await loadProjection(split.crs));
  const sink = new FeatureSink(fields, options, (batch) => outside(() => onBatch(batch)), projection);
  sink.setSources(split.columns);
  // A column that the path supplies is not in the file.
  const columns = split.columns.map((column) => (column?.constant === undefined ? column : null));
  const format = await FORMATS[split.format]();
  await blamingFile(split.name, async () => {
    if (split.start < split.end) await format.read({ ...split, columns }, { content, sink, options });
    await sink.finish();
  });
  onProgress?.(split.bytes);
  return sink.log.report;
}
