import type { Reporter, TestModule } from 'vitest/node';

/** A Vitest reporter that fails the run if any test was skipped. `.ci/run` uses it. */
export default class NoSkips implements Reporter {
  onTestRunEnd(modules: readonly TestModule[]): void {
    for (const module of modules) {
      for (const test of module.children.allTests('skipped')) {
        console.error(`A test was skipped, which CI does not allow: ${module.relativeModuleId} > ${test.fullName}`);
        process.exitCode = 1;
      }
    }
  }
}
