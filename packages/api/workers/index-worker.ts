import { workerData } from 'node:worker_threads';
import type { Task } from '../../indexer/job/job.ts';
import { runTask } from '../../indexer/job/tasks.ts';
import { openStore } from '../../store/open.ts';
import { collectGarbage } from '../../threads/collect-garbage.ts';
import { answerCalls } from '../../threads/thread.ts';

const store = await openStore(workerData);
answerCalls((task: Task, onProgress) => runTask(store, task, onProgress).finally(collectGarbage));
