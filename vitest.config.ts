import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { noCloudMetadata } from './e2e/rig/testing/environment.ts';

const elsewhere = ['**/node_modules/**', 'dist/**', 'e2e/cluster/**', '**/*.cluster.test.ts'];
/** They take minutes, and so have their own command. */
export const faultTests = 'e2e/faults/*.kafka.test.ts';

/** A mock of a module does not reach code that an earlier file has loaded, and would reach that of later files. */
const mockingTests = ['operator/kube/election.test.ts'];

export const common = {
  // Most of these tests wait for servers, so there are more of them at once than processors.
  maxWorkers: availableParallelism() + 1,
  env: noCloudMetadata,
  // Loading and warming up the runner takes longer than the tests of most files.
  isolate: false,
  setupFiles: 'e2e/rig/testing/clean-slate.ts',
  // The time-outs only end a test that hangs; a busy machine must not reach them.
  testTimeout: 180_000,
  hookTimeout: 240_000,
};

/** They run the built command or a browser. That is slow, so they have their own command. */
export const endToEndTests = ['e2e/*', 'e2e/manual/*', '**/*browser*'];

/** The tests whose paths start as one of `stems` does and as none of `without`, by the servers that they share. */
export function testsOf(stems: readonly string[], without: readonly string[] = []) {
  const ending = (end: string, all = stems) => all.map((stem) => `${stem}${end}.test.ts`);
  const exclude = [...elsewhere, faultTests, ...ending('', without)];
  const [kafka, cassandra] = [ending('.kafka'), ending('.cassandra')];
  const [kafkaSetup, cassandraSetup] = ['e2e/rig/testing/kafka-setup.ts', 'e2e/rig/testing/cassandra-setup.ts'];
  return [
    { name: 'unit', include: ending(''), exclude: [...exclude, ...mockingTests, ...kafka, ...cassandra] },
    { name: 'kafka', include: kafka, exclude, globalSetup: kafkaSetup },
    { name: 'cassandra', include: cassandra, exclude, globalSetup: [kafkaSetup, cassandraSetup] },
  ].map((project) => ({ test: { ...common, ...project } }));
}

export default defineConfig({
  test: {
    projects: [
      { test: { ...common, name: 'unit-isolated', include: mockingTests, isolate: true } },
      ...testsOf(['**/*'], endToEndTests),
    ],
  },
});
