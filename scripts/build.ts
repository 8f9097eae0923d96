// `npm run prepare`: builds the published package into dist/.
import { buildBundle } from './build-bundle.ts';
import { buildTypes } from './build-types.ts';

await buildBundle();
buildTypes();
