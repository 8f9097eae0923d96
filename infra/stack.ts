import { createAlarms, createBudget } from './alarms.ts';
import { createBucket } from './bucket.ts';
import { createCdn } from './cdn.ts';
import { createFunctions } from './functions.ts';
import { createMachine, machineArn } from './machine.ts';
import { checkAccount } from './preflight.ts';
import { readSettings } from './settings.ts';
import { connectUploads, createQueues } from './uploads.ts';

export async function createStack() {
  const settings = readSettings(process.env);
  await checkAccount(settings);
  const bucket = createBucket();
  const { queue, deadLetters } = createQueues();
  const functions = createFunctions({ bucket, queue, machineArn: machineArn() }, settings);
  const machine = createMachine(bucket, functions, settings.indexConcurrency);
  connectUploads(bucket, queue, functions.uploads);
  new sst.aws.CronV2('DailyGc', { schedule: 'rate(1 day)', function: functions.gc.arn });
  const { url, cname, keyPairId } = createCdn(functions.tile, settings);
  const alarms = createAlarms({ functions, machine, deadLetters }, settings.alarmEmail);
  if (settings.budget && settings.alarmEmail) createBudget(settings.budget, settings.alarmEmail);
  return {
    url,
    access: settings.access.kind,
    ...(settings.certificate && { cname }),
    bucket: bucket.name,
    store: $interpolate`s3://${bucket.name}`,
    alarms: alarms.arn,
    ...(keyPairId && { keyPairId }),
  };
}
