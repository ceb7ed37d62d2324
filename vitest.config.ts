import { availableParallelism } from 'node:os';
import { defineConfig } from 'vitest/config';
import { noCloudMetadata } from './e2e/rig/testing/environment.ts';

const elsewhere = ['**/node_modules/**', 'dist/**', 'e2e/cluster/**', '**/*.cluster.test.ts'];
const kafkaTests = '**/*.kafka.test.ts';
const cassandraTests = '**/*.cassandra.test.ts';

// The time-outs only end a test that hangs; a busy machine must not reach them.
const common = { env: noCloudMetadata, testTimeout: 180_000, hookTimeout: 240_000 };

export default defineConfig({
  test: {
    // Most of these tests wait for servers, so there are more of them at once than processors.
    maxWorkers: availableParallelism() + 1,
    projects: [
      {
        test: {
          ...common,
          name: 'unit',
          include: ['**/*.test.ts'],
          exclude: [...elsewhere, kafkaTests, cassandraTests],
        },
      },
      {
        test: {
          ...common,
          name: 'kafka',
          include: [kafkaTests],
          exclude: elsewhere,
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
