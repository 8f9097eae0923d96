import { UserError } from '../../core/validation/errors.ts';

const NAME = /^[a-z0-9][a-z0-9_-]{0,63}$/;
const VERSION = /^[0-9a-z][0-9a-z-]{0,39}$/;

export const isDatasetName = (name: string): boolean => NAME.test(name);
export const isVersion = (version: string): boolean => VERSION.test(version);

export function checkDatasetName(name: string): void {
  if (isDatasetName(name)) return;
  throw new UserError(
    `${JSON.stringify(name)} is not a data set name. Use 1 to 64 of a-z, 0-9, "_" and "-", starting with a letter or digit.`,
  );
}

/** All that the tile function reads lies under this prefix. */
export const INDEX = 'index/';
export const HEADS = `${INDEX}heads/`;

/** A copy of the latest manifest, so that a cold tile finds it in one read. */
export const headKey = (name: string): string => `${HEADS}${name}.json`;
export const versionsPrefix = (name: string): string => `${INDEX}versions/${name}/`;
export const versionKey = (name: string, version: string): string => `${versionsPrefix(name)}${version}.json`;
export const segmentsPrefix = (name: string): string => `${INDEX}segments/${name}/`;
/** A segment's id starts with the id of the job that wrote it, and all of its blobs lie under this prefix. */
export const segmentPrefix = (name: string, segment: string): string => `${segmentsPrefix(name)}${segment}/`;
export const shardKey = (name: string, segment: string, quadkey: string): string =>
  `${segmentPrefix(name, segment)}q${quadkey}.pq`;
export const jobsPrefix = (name: string): string => `jobs/${name}/`;
export const jobPrefix = (name: string, job: string): string => `${jobsPrefix(name)}${job}/`;
