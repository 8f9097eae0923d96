import { defineConfig } from 'vitest/config';
import { hasS3Server, requires } from './test/support/requirements.ts';
import { VITEST_SETTINGS } from './test/support/vitest-settings.ts';

const hasSamples = requires(
  Boolean(process.env.PIXELQUAD_SAMPLES),
  'the folder of public samples in PIXELQUAD_SAMPLES',
);

export default defineConfig({
  test: {
    ...VITEST_SETTINGS,
    include: ['{packages,functions,scripts}/**/*.test.ts', 'test/integration/**/*.test.ts'],
    exclude: [
      ...(hasS3Server() ? [] : ['packages/store/s3*.test.ts', 'test/integration/cloud*.test.ts']),
      ...(hasSamples ? [] : ['test/integration/samples.test.ts']),
    ],
    globalSetup: 'test/integration/build-package.ts',
    maxWorkers: '100%',
    env: {
      AWS_ACCESS_KEY_ID: 'test',
      AWS_SECRET_ACCESS_KEY: 'test',
      AWS_REGION: 'us-east-1',
      AWS_EC2_METADATA_DISABLED: 'true',
    },
  },
});
