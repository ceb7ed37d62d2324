import type { Home } from '../../crds/schema/stream-job.ts';
import type { Secrets } from '../../runner/connectors/secrets/admin.ts';
import type { States } from '../autoscale/autoscaler.ts';
import type { Lookout } from '../autoscale/lookout.ts';
import type { JobContext } from '../workers/observe.ts';
import type { LoadMeter } from './lag.ts';

export interface StreamContext extends JobContext {
  readonly meter: LoadMeter;
  readonly scalings: States;
  readonly lookout: Lookout;
  /** When the operator began to work. */
  readonly startedAt: number;
  /** Removes a job's internal topics and group, from brokers that are named as in `namespace`. */
  readonly removeState: (home: Home, namespace: string, secrets: Secrets) => Promise<void>;
}
