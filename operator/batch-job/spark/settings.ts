import { sparkProperties } from '../../../crds/spark.ts';
import { shortName } from '../../kube/names.ts';
import type { BatchJob } from '../ledger.ts';
import { executorFile, type PodTemplate, programFolder, sparkImageOf } from './pods.ts';
import { driverSize, executorSize } from './sizes.ts';

export const driverPorts = { driver: 7078, blocks: 7079 } as const;

export function driverProperties(job: BatchJob, worker: PodTemplate, service: string): string {
  const { spark, workers = 1 } = job.spec;
  const { name, namespace } = job.metadata;
  const executor = executorSize(spark);
  const defaults = {
    'spark.app.name': shortName(name, 30),
    'spark.log.level': 'WARN',
    // Whoever can talk to the driver can run code beside its token. Spark makes the key, and gives it to the executors.
    'spark.authenticate': true,
    'spark.driver.memory': `${driverSize(spark).heap}m`,
    'spark.driver.blockManager.port': driverPorts.blocks,
    'spark.executor.cores': executor.cores,
    'spark.executor.memory': `${executor.heap}m`,
    'spark.executor.memoryOverhead': `${executor.overhead}m`,
    'spark.kubernetes.executor.request.cores': executor.cpuRequest,
    'spark.kubernetes.executor.limit.cores': executor.cpuLimit,
    'spark.kubernetes.container.image.pullPolicy': worker.spec?.containers[0]?.imagePullPolicy,
    // Each of these would need more rights.
    'spark.kubernetes.executor.disableConfigMap': true,
    'spark.kubernetes.driver.service.deleteOnTermination': false,
    'spark.kubernetes.driver.ownPersistentVolumeClaim': false,
    'spark.kubernetes.driver.reusePersistentVolumeClaim': false,
    // The queries are checked while the executors start.
    'spark.scheduler.minRegisteredResourcesRatio': 0,
    // The driver's program gives up in Spark's place, since it can say why.
    'spark.executor.maxNumFailures': 2 ** 31 - 1,
    'spark.jars.ivy': '/tmp/ivy',
  };
  const fromFields = {
    'spark.master': 'k8s://https://kubernetes.default.svc',
    'spark.driver.host': `${service}.${namespace}.svc`,
    'spark.driver.port': driverPorts.driver,
    'spark.executor.instances': workers,
    'spark.kubernetes.namespace': namespace,
    'spark.kubernetes.container.image': sparkImageOf(job),
    'spark.kubernetes.executor.podTemplateFile': `${programFolder}/${executorFile}`,
  };
  return sparkProperties(workers * executor.cores, defaults, bucketSettings(job), spark?.conf, fromFields);
}

/** Hadoop takes the keys from the usual variables, but not the server or the region. */
function bucketSettings({ spec: { staging, env = [] } }: BatchJob) {
  const variable = (wanted: string) => env.find(({ name }) => name === wanted)?.value;
  const endpoint = staging?.endpoint ?? variable('AWS_ENDPOINT_URL_S3') ?? variable('AWS_ENDPOINT_URL');
  const region = staging?.region ?? variable('AWS_REGION') ?? variable('AWS_DEFAULT_REGION');
  return {
    'spark.hadoop.fs.s3a.endpoint': endpoint,
    'spark.hadoop.fs.s3a.endpoint.region': region ?? (endpoint && 'us-east-1'),
    'spark.hadoop.fs.s3a.path.style.access': endpoint && true,
  };
}
