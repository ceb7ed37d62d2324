import { defineConfig } from 'vitest/config';
import { SlowestFirst } from './e2e/rig/testing/slowest-first.ts';
import { endToEndTests, testsOf } from './vitest.config.ts';

export default defineConfig({ test: { sequence: { sequencer: SlowestFirst }, projects: testsOf(endToEndTests) } });
