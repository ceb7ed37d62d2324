import { afterAll, vi } from 'vitest';

// Test files share a process, so each must leave it as it was found.
afterAll(() => {
  vi.useRealTimers();
  vi.unstubAllEnvs();
  vi.unstubAllGlobals();
  vi.restoreAllMocks();
});
