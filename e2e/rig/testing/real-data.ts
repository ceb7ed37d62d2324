import { existsSync } from 'node:fs';
import { describe } from 'vitest';
import { say } from '../commands.ts';
import { realData } from '../real-data.ts';

export { realData };

/** A suite that reads `realData`. The data cannot be installed, so its absence is no failure, even in CI. */
export function describeRealData(name: string, suite: () => void): void {
  const absent = !existsSync(realData());
  if (absent) say(`SKIPPED: "${name}" needs the real data sets. Set WEIR_TEST_DATA to their folder.`);
  describe.skipIf(absent)(name, suite);
}
