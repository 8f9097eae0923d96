import type { ListedObject, Store } from './store.ts';

export async function listAll(store: Store, prefix: string): Promise<ListedObject[]> {
  const objects = [];
  for await (const object of store.list(prefix)) objects.push(object);
  return objects;
}

/** The objects under a prefix, by the name of the folder or file that follows it. */
export async function listFolders(store: Store, prefix: string): Promise<Map<string, ListedObject[]>> {
  const folders = new Map<string, ListedObject[]>();
  for await (const object of store.list(prefix)) {
    const [name] = object.key.slice(prefix.length).split('/');
    const folder = folders.get(name) ?? [];
    folder.push(object);
    folders.set(name, folder);
  }
  return folders;
}

export const bytesOf = (objects: readonly ListedObject[]): number => objects.reduce((sum, { size }) => sum + size, 0);
