import type { Spark } from '../../../crds/schema/spark.ts';
import { amountOf } from '../../kube/quantity.ts';

type Resources = NonNullable<NonNullable<Spark['driver']>['resources']>;

/** A pod's resources, and Spark's view of them. Memory is in MiB. */
export interface Size {
  readonly resources: Resources;
  readonly cpuRequest: string;
  readonly cpuLimit?: string;
  /** How many tasks it runs at once. */
  readonly cores: number;
  readonly heap: number;
  /** What Java and Python use beside the heap. */
  readonly overhead: number;
}

export function driverSize(spark: Spark | undefined): Size {
  return sizeOf(spark?.driver?.resources, { cpu: '500m', memory: '1536Mi', leastOverhead: 640 });
}

export function executorSize(spark: Spark | undefined): Size {
  return sizeOf(spark?.executors?.resources, { cpu: '1', memory: '2Gi', leastOverhead: 448 });
}

/** Java takes the heap that it is allowed, so the request for memory is the limit, as Spark makes it for an executor. */
function sizeOf(
  { requests = {}, limits = {} }: Resources = {},
  standard: { cpu: string; memory: string; leastOverhead: number },
): Size {
  const total = Math.floor(amountOf(limits.memory ?? requests.memory ?? standard.memory) / 2 ** 20);
  const overhead = Math.min(Math.max(standard.leastOverhead, Math.ceil(total / 5)), Math.floor(total / 2));
  const memory = `${total}Mi`;
  const cpuRequest = String(requests.cpu ?? limits.cpu ?? standard.cpu);
  return {
    resources: { requests: { ...requests, cpu: cpuRequest, memory }, limits: { ...limits, memory } },
    cpuRequest,
    cpuLimit: limits.cpu?.toString(),
    cores: Math.max(1, Math.ceil(amountOf(limits.cpu ?? cpuRequest))),
    heap: total - overhead,
    overhead,
  };
}
