/** Each uploaded dataset has a folder of input files under this prefix. */
export const SOURCES = 'sources/';
export const STATUS = 'status/';

export const sourcesPrefix = (name: string): string => `${SOURCES}${name}/`;
export const optionsKey = (name: string): string => `${sourcesPrefix(name)}pixelquad.json`;
export const statusKey = (name: string): string => `${STATUS}${name}.json`;

/** How the id of a rollback's job starts. */
export const ROLLBACK_JOB = 'rollback-';
