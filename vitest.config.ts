import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { noCloudMetadata } from './e2e/rig/testing/environment.ts';
import { SlowestFirst } from './e2e/rig/testing/slowest-first.ts';

const elsewhere = ['**/node_modules/**', 'dist/**', 'e2e/cluster/**', '**/*.cluster.test.ts'];
const kafkaTests = '**/*.kafka.test.ts';
const cassandraTests = '**/*.cassandra.test.ts';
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

export default defineConfig({
  test: {
    sequence: { sequencer: SlowestFirst },
    projects: [
      { test: { ...common, name: 'unit-isolated', include: mockingTests, isolate: true } },
      {
        test: {
          ...common,
          name: 'unit',
          include: ['**/*.test.ts'],
          exclude: [...elsewhere, ...mockingTests, kafkaTests, cassandraTests],
        },
      },
      {
        test: {
          ...common,
          name: 'kafka',
          include: [kafkaTests],
          exclude: [...elsewhere, faultTests],
          globalSetup: 'e2e/rig/testing/kafka-setup.ts',
        },
      },
      {
        test: {
          ...common,
          name: 'cassandra',
          include: [cassandraTests],
          exclude: elsewhere,
          globalSetup: ['e2e/rig/testing/kafka-setup.ts', 'e2e/rig/testing/cassandra-setup.ts'],
        },
      },
    ],
  },
});
