import type { Functions } from './functions.ts';

interface Watched {
  functions: Functions;
  machine: aws.sfn.StateMachine;
  deadLetters: sst.aws.Queue;
}

type Resource = Pick<aws.cloudwatch.MetricAlarmArgs, 'namespace' | 'dimensions'>;

/** Indexing functions have no alarm of their own: they are retried, and what counts is whether the machine fails. */
export function createAlarms({ functions, machine, deadLetters }: Watched, email?: string): aws.sns.Topic {
  const topic = new aws.sns.Topic('Alarms');
  if (email) new aws.sns.TopicSubscription('AlarmEmail', { topic: topic.arn, protocol: 'email', endpoint: email });

  const alarm = (name: string, resource: Resource, metricName: string, alarmDescription: string) =>
    new aws.cloudwatch.MetricAlarm(name, {
      ...resource,
      metricName,
      alarmDescription,
      statistic: 'Sum',
      period: 300,
      evaluationPeriods: 1,
      comparisonOperator: 'GreaterThanThreshold',
      threshold: 0,
      treatMissingData: 'notBreaching',
      alarmActions: [topic.arn],
    });
  const lambda = ({ name }: sst.aws.Function) => ({ namespace: 'AWS/Lambda', dimensions: { FunctionName: name } });
  const states = { namespace: 'AWS/States', dimensions: { StateMachineArn: machine.arn } };
  const queue = { namespace: 'AWS/SQS', dimensions: { QueueName: deadLetters.nodes.queue.name } };
  alarm('TileErrors', lambda(functions.tile), 'Url5xxCount', "Requests are failing. See the tile function's log.");
  alarm('TileCrashes', lambda(functions.tile), 'Errors', 'The tile function crashed, or ran out of time or memory.');
  alarm('TileThrottles', lambda(functions.tile), 'Throttles', 'Requests are refused for lack of concurrency.');
  alarm('IndexingFailed', states, 'ExecutionsFailed', 'A file was not published. "pixelquad info" gives the cause.');
  alarm('GcErrors', lambda(functions.gc), 'Errors', "The daily gc failed. See its function's log.");
  const eventsLost = 'Upload events are in the dead-letter queue. The daily gc will index their files.';
  alarm('EventsLost', queue, 'ApproximateNumberOfMessagesVisible', eventsLost);
  return topic;
}

/** The budget watches the whole account, because AWS tells a stack's costs apart only by tags activated by hand. */
export function createBudget(dollars: number, email: string): void {
  const notify = (notificationType: string, threshold: number) => ({
    notificationType,
    threshold,
    thresholdType: 'PERCENTAGE',
    comparisonOperator: 'GREATER_THAN',
    subscriberEmailAddresses: [email],
  });
  new aws.budgets.Budget('Budget', {
    name: `${$app.name}-${$app.stage}`,
    budgetType: 'COST',
    timeUnit: 'MONTHLY',
    limitAmount: String(dollars),
    limitUnit: 'USD',
    notifications: [notify('ACTUAL', 80), notify('ACTUAL', 100), notify('FORECASTED', 100)],
  });
}
