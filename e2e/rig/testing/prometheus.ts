import { describe } from 'vitest';
import { say } from '../commands.ts';
import { canFetchPrometheus } from '../prometheus.ts';

/** A suite that needs Prometheus or promtool. Under CI=true it is never skipped. */
export function describePrometheus(name: string, suite: () => void): void {
  const isSkipped = !canFetchPrometheus() && process.env.CI !== 'true';
  if (isSkipped) say(`SKIPPED: "${name}" needs apt-get, to fetch Prometheus.`);
  describe.skipIf(isSkipped)(name, suite);
}
