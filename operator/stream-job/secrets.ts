import { keyedSecret, type Secrets, secretError } from '../../runner/connectors/secrets/admin.ts';
import type { Cluster } from '../kube/cluster.ts';
import type { Objects } from '../kube/resources.ts';

/** For the operator to log in to Kafka as a job does. It reaches only the job's own namespace. */
export function secretsOf(job: Objects['StreamJob'], cluster: Cluster): Secrets {
  return async (name) => {
    const data = await cluster.secretData(job, name);
    if (!data) throw secretError(`There is no Secret "${name}" in ${job.metadata.namespace}. Create it again.`);
    return keyedSecret(name, (key) => data[key] && Buffer.from(data[key], 'base64').toString());
  };
}
