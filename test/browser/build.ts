import { buildViewer } from '../../scripts/build-viewer.ts';

/** The tests must see the explorer's source as it is now, not as it was at the last install. */
export async function setup() {
  await buildViewer();
}
