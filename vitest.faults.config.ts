import { defineConfig } from 'vitest/config';
import { common, faultTests } from './vitest.config.ts';

export default defineConfig({
  test: { ...common, include: [faultTests], globalSetup: 'e2e/rig/testing/kafka-setup.ts' },
});
