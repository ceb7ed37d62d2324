import { credentialProblems, type SchemaProblem } from './problems.ts';
import { scheduleProblems } from './schedule.ts';
import type { ShardedStore } from './schema/sharded-store.ts';

/** What the API server cannot judge of a store. The operator and `weir check` say it in the same words. */
export function storeProblems(spec: ShardedStore['spec']): SchemaProblem[] {
  const ofSchedule = scheduleProblems(spec.backup ?? {}).map(({ path, message }) => ({
    path: ['spec', 'backup', ...path],
    message: `backup.${message.replace(/\.$/, '')}`,
  }));
  return [...ofSchedule, ...credentialProblems(spec)];
}
