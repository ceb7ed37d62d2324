import { expect } from 'vitest';
import type { Condition } from '../../crds/schema/resource.ts';

interface Job {
  kind: string;
  metadata: { generation?: number };
  status?: { observedGeneration?: number; conditions?: Condition[] };
}

const ownTypes: Record<string, string[]> = { StreamJob: ['CaughtUp'], BatchJob: ['Complete', 'Failed'] };

/** The rules that every status obeys. Tests with and without a cluster pass each status that they see through here. */
export function checkConditions({ kind, metadata, status }: Job): void {
  const conditions = status?.conditions ?? [];
  const is = (type: string) => conditions.find((condition) => condition.type === type)?.status === 'True';
  const ready = conditions.find(({ type }) => type === 'Ready');

  expect(status?.observedGeneration, 'observedGeneration').toBe(metadata.generation);
  for (const condition of conditions) {
    expect(condition).toEqual({
      type: condition.type,
      status: expect.stringMatching(/^(True|False|Unknown)$/),
      reason: expect.stringMatching(/^[A-Z][A-Za-z0-9]*$/),
      message: expect.stringMatching(/\S/),
      observedGeneration: metadata.generation,
      lastTransitionTime: expect.stringMatching(/^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\dZ$/),
    });
  }

  // A job that is not ready is either reconciling or stalled, for the same cause, and neither is ever there but true.
  const abnormal = is('Ready') ? [] : [is('Stalled') ? 'Stalled' : 'Reconciling'];
  const undone = kind === 'StreamJob' && is('RolledBack') ? ['RolledBack'] : [];
  expect(conditions.map(({ type }) => type).sort()).toEqual(
    ['Ready', ...abnormal, ...undone, ...(ownTypes[kind] ?? [])].sort(),
  );
  for (const condition of conditions.filter(({ type }) => abnormal.includes(type))) {
    expect(condition).toMatchObject({ status: 'True', reason: ready?.reason, message: ready?.message });
  }
  if (kind === 'BatchJob') expect(is('Complete'), 'Complete goes with Ready').toBe(is('Ready'));
  if (is('Failed')) expect(is('Stalled'), 'a failed job is stalled').toBe(true);
  if (is('CaughtUp')) expect(is('Ready'), 'a job that is caught up is ready').toBe(true);
}
