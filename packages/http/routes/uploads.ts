import { DamagedIndexError, UnknownDatasetError } from '../../core/validation/errors.ts';
import { quote } from '../../core/validation/query.ts';
import { isDatasetName } from '../../dataset/layout/keys.ts';
import { STATUS } from '../../indexer/uploads/keys.ts';
import { getStatus } from '../../indexer/uploads/status.ts';
import { listFolders } from '../../store/listing.ts';
import { inParallel } from '../../store/parallel.ts';
import { type Store, StoreError } from '../../store/store.ts';
import type { UploadReport } from '../protocol/documents.ts';
import { type HttpResponse, jsonAnswer } from '../protocol/messages.ts';

/** The text of a fault in the service may name the bucket, so readers get this in its place. */
const FAULT = 'Indexing failed through no fault of the files, and will be tried again. "pixelquad info" has the cause.';

async function reportOf(store: Store, name: string): Promise<UploadReport | undefined> {
  const status = isDatasetName(name) ? (await getStatus(store, name))?.status : undefined;
  if (!status || status.state === 'removed' || status.state === 'queued') return undefined;
  const { state, updated, version, cause, retry, warnings = [] } = status;
  const setAside = (status.setAside ?? []).map(({ file, cause }) => ({ file, cause }));
  return { name, state, updated, version, cause: retry ? FAULT : cause, warnings, setAside };
}

/** A status that is damaged, or that these credentials may not read, does not keep the catalogue from being served. */
const orNone = (error: unknown) =>
  error instanceof DamagedIndexError || error instanceof StoreError ? undefined : Promise.reject(error);

export async function uploadReports(store: Store, isShown: (name: string) => boolean): Promise<UploadReport[]> {
  const files = (await listFolders(store, STATUS).catch(orNone))?.keys() ?? [];
  const names = [...files].map((file) => file.replace(/\.json$/, '')).filter(isShown);
  const reports = await inParallel(names, (name) => reportOf(store, name).catch(orNone));
  return reports.filter((report) => report !== undefined);
}

export async function statusAnswer(store: Store, name: string): Promise<HttpResponse> {
  const report = await reportOf(store, name);
  if (report) return jsonAnswer(report);
  throw new UnknownDatasetError(`No file has been uploaded for ${quote(name)}, so it has no upload status.`);
}
