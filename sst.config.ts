/// <reference path="./.sst/platform/config.d.ts" />

export default $config({
  app: ({ stage }) => ({
    name: 'pixelquad',
    version: '4.17.2',
    home: 'aws',
    removal: stage === 'production' ? 'retain' : 'remove',
  }),
  async run() {
    const { createStack } = await import('./infra/stack.ts');
    return createStack();
  },
});
