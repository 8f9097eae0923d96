import { workerData } from 'node:worker_threads';
import type { HttpRequest } from '../../http/protocol/messages.ts';
import { loggedHandler } from '../../http/server/logged-handler.ts';
import { openStore } from '../../store/open.ts';
import { answerCalls } from '../../threads/thread.ts';
import { viewerAsset } from '../../viewer/assets.ts';

const handle = loggedHandler(await openStore(workerData.location), workerData.settings, viewerAsset);
answerCalls(async (request: HttpRequest) => {
  const answer = await handle(request);
  // Posting a view copies the whole of the buffer under it.
  return { ...answer, body: new Uint8Array(answer.body) };
});
