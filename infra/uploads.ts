import { SOURCES } from '../packages/indexer/uploads/keys.ts';

export const UPLOADS_TIMEOUT_SECONDS = 30;
const BATCHING_SECONDS = 5;

export function createQueues() {
  const deadLetters = new sst.aws.Queue('DeadLetters', {
    transform: { queue: { messageRetentionSeconds: 14 * 86_400, sqsManagedSseEnabled: true } },
  });
  const queue = new sst.aws.Queue('Events', {
    // AWS advises six times the timeout of the function that reads the queue, plus the batching window.
    visibilityTimeout: `${6 * UPLOADS_TIMEOUT_SECONDS + BATCHING_SECONDS} seconds`,
    dlq: { queue: deadLetters.arn, retry: 5 },
    transform: { queue: { sqsManagedSseEnabled: true } },
  });
  return { queue, deadLetters };
}

/** SST's `bucket.notify` is not used, because it would let any bucket, in any account, write to the queue. */
export function connectUploads(bucket: sst.aws.Bucket, queue: sst.aws.Queue, uploads: sst.aws.Function): void {
  const { json } = aws.iam.getPolicyDocumentOutput({
    statements: [
      {
        principals: [{ type: 'Service', identifiers: ['s3.amazonaws.com'] }],
        actions: ['sqs:SendMessage'],
        resources: [queue.arn],
        conditions: [
          { test: 'ArnEquals', variable: 'aws:SourceArn', values: [bucket.arn] },
          { test: 'StringEquals', variable: 'aws:SourceAccount', values: [aws.getCallerIdentityOutput().accountId] },
        ],
      },
    ],
  });
  const policy = new aws.sqs.QueuePolicy('EventsPolicy', { queueUrl: queue.url, policy: json });
  const events = ['s3:ObjectCreated:*', 's3:ObjectRemoved:*', 's3:LifecycleExpiration:*'];
  new aws.s3.BucketNotification(
    'StoreEvents',
    { bucket: bucket.name, queues: [{ queueArn: queue.arn, events, filterPrefix: SOURCES }] },
    { dependsOn: policy },
  );
  new aws.lambda.EventSourceMapping('UploadsFromEvents', {
    eventSourceArn: queue.arn,
    functionName: uploads.arn,
    // A folder that is copied in arrives as a few batches, and each batch starts one execution.
    batchSize: 1000,
    maximumBatchingWindowInSeconds: BATCHING_SECONDS,
    scalingConfig: { maximumConcurrency: 2 },
    functionResponseTypes: ['ReportBatchItemFailures'],
  });
}
