import { readdirSync, readFileSync } from 'node:fs';
import { sparkDriverFolder } from '../../../crds/spark.ts';
import { shortName } from '../../kube/names.ts';
import type { Desired, Metadata, Objects } from '../../kube/resources.ts';
import type { BatchJob } from '../ledger.ts';
import { executorFile, executorPod, type PodTemplate, propertiesFile } from './pods.ts';
import { driverPorts, driverProperties } from './settings.ts';

type Companions = [
  Desired<'ConfigMap'>,
  Desired<'Service'>,
  Desired<'ServiceAccount'>,
  Desired<'Role'>,
  Desired<'RoleBinding'>,
];

const rbac = 'rbac.authorization.k8s.io';

/** What a driver needs beside its pod. Its Job owns them, so they go with it. */
export function driverCompanions(job: BatchJob, made: Objects['Job'], worker: PodTemplate): Companions {
  const { name, namespace, uid } = made.metadata;
  const metadata: Metadata = {
    name,
    namespace,
    labels: { 'app.kubernetes.io/managed-by': 'weir', 'weir.dev/name': shortName(job.metadata.name) },
    ownerReferences: [{ apiVersion: 'batch/v1', kind: 'Job', name, uid }],
  };
  // A Service's name must start with a letter.
  const service = shortName(/^[a-z]/.test(name) ? name : `spark-${name}`);
  // The program does not come from the staging, which pods without a token can write.
  const data = {
    ...driverProgram(),
    [propertiesFile]: driverProperties(job, worker, service),
    [executorFile]: JSON.stringify(executorPod(job, worker)),
  };
  return [
    { apiVersion: 'v1', kind: 'ConfigMap', metadata, immutable: true, data },
    {
      apiVersion: 'v1',
      kind: 'Service',
      metadata: { ...metadata, name: service },
      spec: {
        clusterIP: 'None',
        publishNotReadyAddresses: true,
        selector: { 'batch.kubernetes.io/controller-uid': uid },
        ports: Object.entries(driverPorts).map(([name, port]) => ({ name, port })),
      },
    },
    { apiVersion: 'v1', kind: 'ServiceAccount', metadata, automountServiceAccountToken: false },
    {
      apiVersion: `${rbac}/v1`,
      kind: 'Role',
      metadata,
      rules: [
        {
          apiGroups: [''],
          resources: ['pods'],
          verbs: ['create', 'get', 'list', 'watch', 'delete', 'deletecollection'],
        },
      ],
    },
    {
      apiVersion: `${rbac}/v1`,
      kind: 'RoleBinding',
      metadata,
      roleRef: { apiGroup: rbac, kind: 'Role', name },
      subjects: [{ kind: 'ServiceAccount', name, namespace }],
    },
  ];
}

function driverProgram(): Record<string, string> {
  const folder = sparkDriverFolder();
  const files = readdirSync(folder).filter((file) => file.endsWith('.py'));
  return Object.fromEntries(files.map((file) => [file, readFileSync(new URL(file, folder), 'utf8')]));
}
