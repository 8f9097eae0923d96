import { files } from './files.generated.js';

export interface ViewerAsset {
  type: string;
  body: Uint8Array;
}

const decoded = new Map<string, ViewerAsset>();

/** The explorer's page at `/`, and its files under `/_/`, which is not a valid dataset name. */
export function viewerAsset(path: string): ViewerAsset | undefined {
  if (!Object.hasOwn(files, path)) return undefined;
  const asset = decoded.get(path) ?? { type: files[path].type, body: Buffer.from(files[path].text) };
  decoded.set(path, asset);
  return asset;
}
