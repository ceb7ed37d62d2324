import { exitCodes } from '../../crds/worker.ts';
import { hashedName } from '../kube/names.ts';
import { ownedMetadata } from '../kube/ownership.ts';
import type { Desired, Objects } from '../kube/resources.ts';
import type { Images } from '../workers/image.ts';
import { podTemplate, workerContainer } from '../workers/pod-template.ts';

const retries = 3;

/** One name for each generation, so that a reconcile that is repeated cannot start a second run. */
export function runName({ metadata }: Objects['BatchJob']): string {
  return hashedName(metadata.name, [metadata.uid, metadata.generation]);
}

export function runJob(job: Objects['BatchJob'], manifestName: string, images: Images): Desired<'Job'> {
  return {
    apiVersion: 'batch/v1',
    kind: 'Job',
    metadata: ownedMetadata(job, runName(job)),
    spec: {
      backoffLimit: retries,
      podFailurePolicy: {
        rules: [
          // A drained or preempted node is no fault of the job's.
          { action: 'Ignore', onPodConditions: [{ type: 'DisruptionTarget', status: 'True' }] },
          {
            action: 'FailJob',
            onExitCodes: { containerName: workerContainer, operator: 'In', values: [exitCodes.invalid] },
          },
        ],
      },
      template: podTemplate(job, manifestName, images, { restartPolicy: 'Never' }),
    },
  };
}
