import { defineConfig } from 'vitest/config';
import { noCloudMetadata } from './e2e/rig/testing/environment.ts';

// These tests create and delete things, so they must never fall back on whatever cluster kubectl points at.
if (!process.env.WEIR_TEST_CLUSTER) throw new Error('Run the cluster tests with: npm run test:cluster');

export default defineConfig({
  test: {
    include: ['e2e/cluster/**/*.test.ts', 'e2e/**/*.cluster.test.ts'],
    env: noCloudMetadata,
    fileParallelism: false,
    testTimeout: 420_000,
    hookTimeout: 420_000,
  },
});
