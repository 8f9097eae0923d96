// Checks of the account and the region. They run before any resource is declared, so a deploy does not fail part way.

import type { Settings } from './settings.ts';

/** The regions that Lambda's developer guide lists as having no function URLs. */
const WITHOUT_FUNCTION_URLS = [
  ...['ap-east-2', 'ap-south-2', 'ap-southeast-4', 'ap-southeast-5', 'ap-southeast-6', 'ap-southeast-7'],
  ...['ca-west-1', 'eu-central-2', 'eu-south-2', 'il-central-1', 'me-central-1'],
];
/** The code of Lambda's "Concurrent executions" in Service Quotas. */
const CONCURRENCY_QUOTA = 'L-B99A9384';
/** Lambda refuses a reservation that leaves less than this unreserved. */
const MIN_UNRESERVED = 100;

export async function checkAccount({ anyRegion, tileConcurrency }: Settings): Promise<void> {
  const { region } = await aws.getRegion();
  if (!anyRegion && WITHOUT_FUNCTION_URLS.includes(region)) {
    throw new Error(
      `Lambda has no function URLs in ${region}, and the tile function needs one. Set AWS_REGION to another region, ` +
        'or PIXELQUAD_ANY_REGION=true if AWS has added them since.',
    );
  }
  if (!tileConcurrency) return;
  // Credentials that may not read quotas can still deploy.
  const quota = await aws.servicequotas
    .getServiceQuota({ serviceCode: 'lambda', quotaCode: CONCURRENCY_QUOTA })
    .catch(() => undefined);
  if (!quota || tileConcurrency <= quota.value - MIN_UNRESERVED) return;
  const lower = quota.value > MIN_UNRESERVED ? `, lower it to ${quota.value - MIN_UNRESERVED}` : '';
  throw new Error(
    `PIXELQUAD_TILE_CONCURRENCY is ${tileConcurrency}, but this account may run ${quota.value} functions at once in ` +
      `${region}, and Lambda keeps ${MIN_UNRESERVED} unreserved. Unset it so that the quota is the cap${lower}, ` +
      'or ask AWS to raise the quota.',
  );
}
