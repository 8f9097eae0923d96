import { DescribeExecutionCommand, SFNClient, StartExecutionCommand } from '@aws-sdk/client-sfn';
import type { Runners } from '../packages/indexer/uploads/coordinator.ts';
import { setting } from './environment.ts';

const client = new SFNClient({
  maxAttempts: 5,
  requestHandler: { connectionTimeout: 3000, requestTimeout: 5000, throwOnRequestTimeout: true },
});

/** A runner is an execution of the state machine. */
export const executions: Runners = {
  async start(turn) {
    const stateMachineArn = setting('PIXELQUAD_MACHINE');
    await client.send(new StartExecutionCommand({ stateMachineArn, input: JSON.stringify(turn) }));
  },
  async isRunning(executionArn) {
    try {
      return (await client.send(new DescribeExecutionCommand({ executionArn }))).status === 'RUNNING';
    } catch (error) {
      // A status that was copied from another stage names an execution that this one may not even ask about.
      if (['ExecutionDoesNotExist', 'AccessDeniedException'].includes((error as Error).name)) return false;
      throw error;
    }
  },
};
