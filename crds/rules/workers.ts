import type { StreamJob } from '../schema/stream-job.ts';
import { present, type Rule, when } from './rule.ts';

type Workers = NonNullable<StreamJob['spec']['workers']>;

export const workerRules: Rule[] = [
  {
    at: 'spec.workers',
    kind: 'StreamJob',
    message:
      'workers takes either replicas, or min and max, not both: a job that scales by itself takes no kubectl scale or HPA (kubectl edit moves a running job from one to the other)',
    cel: '!has(self.replicas) || (!has(self.min) && !has(self.max))',
    broken: (workers: Workers) => when('replicas' in workers && ('min' in workers || 'max' in workers), 'replicas'),
  },
  {
    at: 'spec.workers',
    kind: 'StreamJob',
    message: 'workers.min needs workers.max; for a fixed number, use workers.replicas',
    cel: '!has(self.min) || has(self.max) || has(self.replicas)',
    broken: (workers: Workers) => when(present(workers, ['min', 'max', 'replicas']).join() === 'min', 'min'),
  },
  {
    at: 'spec.workers',
    kind: 'StreamJob',
    message: 'workers.min cannot be greater than workers.max',
    cel: '!has(self.min) || !has(self.max) || self.min <= self.max',
    broken: ({ min = 0, max = Infinity }: Workers) => when(min > max, 'min'),
  },
  {
    at: 'spec.workers',
    kind: 'StreamJob',
    message:
      'catchUpWithin, scaleDownAfter and scaleToZeroAfter are for a job that scales by itself: give it workers.max, or remove them',
    cel: 'has(self.max) || (!has(self.catchUpWithin) && !has(self.scaleDownAfter) && !has(self.scaleToZeroAfter))',
    broken: (workers: Workers) =>
      'max' in workers
        ? []
        : present(workers, ['catchUpWithin', 'scaleDownAfter', 'scaleToZeroAfter']).map((field) => [field]),
  },
];
