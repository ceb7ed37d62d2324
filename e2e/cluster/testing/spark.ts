import { vi } from 'vitest';
import { eventually, type Json, type Namespace } from './namespace.ts';

/** These make a JVM cheap to start, at the cost of its throughput. */
const quickJvm =
  '-XX:+UseSerialGC -XX:TieredStopAtLevel=1 -XX:+UnlockDiagnosticVMOptions -XX:-BytecodeVerificationRemote';

export const quickSpark = {
  'spark.driver.defaultJavaOptions': quickJvm,
  'spark.executor.defaultJavaOptions': quickJvm,
  // The rig's etcd is too old for the kind of watch that Spark asks for, which leaves Spark a look every 30 s.
  'spark.kubernetes.executor.enableApiWatcher': 'false',
  'spark.kubernetes.executor.apiPollingInterval': '1s',
  'spark.kubernetes.executor.missingPodDetectDelta': '3s',
};

const small = { requests: { cpu: '20m', memory: '1Gi' } };

/** The fields of a BatchJob that run it on a small Spark. `spark` replaces some of its own. */
export function onSpark(spark: object = {}): object {
  return {
    engine: 'spark',
    resources: { requests: { cpu: '20m', memory: '128Mi' } },
    spark: { driver: { resources: small }, executors: { resources: small }, conf: quickSpark, ...spark },
  };
}

export function sparkPods(namespace: Namespace, job: string, role: 'driver' | 'executor'): Promise<Json[]> {
  return namespace.get('pods', '-l', `weir.dev/name=${job},spark-role=${role}`);
}

/** A condition for Spark SQL that is true, but stops the first attempt at the first task for good. */
export const holdsFirstTask = `reflect('java.lang.Thread', 'sleep',
  if(reflect('java.lang.Thread', 'currentThread') like '%task 0.0 in stage 0.0%', 3600000L, 0L)) is not null`;

/** Waits for the executor that has that task. */
export function heldExecutor(namespace: Namespace, job: string): Promise<Json> {
  return vi.waitUntil(
    async () => {
      for (const pod of await sparkPods(namespace, job, 'executor')) {
        const log = await namespace.kubectl('logs', pod.metadata.name).catch(() => '');
        if (log.includes('Running task 0.0 in stage 0.0')) return pod;
      }
    },
    { ...eventually, interval: 2000 },
  );
}
