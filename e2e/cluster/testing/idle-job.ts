import { manifestOf } from '../../../crds/testing/cases.ts';
import { job, type Namespace } from './namespace.ts';

/** A StreamJob that gets all of its objects but no pod. `mark` ends up in its Deployment. */
export function idleJob(name: string, mark = 'first', changes: object = {}): object {
  const { spec } = manifestOf('StreamJob', {
    workers: { replicas: 0 },
    retainState: true,
    podLabels: { mark },
    ...changes,
  });
  return job('StreamJob', name, spec);
}

export async function markOf(namespace: Namespace, name: string): Promise<string> {
  return (await namespace.get(`deployment/${name}`)).spec.template.metadata.labels.mark;
}
