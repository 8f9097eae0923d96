// Tests of the command run its bundle, which starts several times faster than its source.
export { buildBundle as setup } from '../../scripts/build-bundle.ts';
