import Type, { type Static } from 'typebox';
import { DnsLabel, TextMap } from './resource.ts';

const optional = Type.Optional;

const Text = (description: string) => Type.String({ description, minLength: 1 });
const Flag = (description: string) => optional(Type.Boolean({ description }));

/** Kubernetes checks what is inside when the pods are made, and the job's conditions carry its answer. */
const AsInPod = (description: string) =>
  Type.Unsafe<Record<string, unknown>>({ type: 'object', additionalProperties: true, description });

const Quantity = (description?: string) =>
  Type.Unsafe<string | number>({
    description,
    type: ['string', 'number'],
    pattern: '^([0-9]+(\\.[0-9]*)?|\\.[0-9]+)([KMGTPE]i|[numkMGTPE]|[eE][+-]?[0-9]+)?$',
    expects: 'a quantity such as 500m, 2 or 512Mi',
    minimum: 0,
  });

export const Resources = Type.Object(
  {
    requests: optional(Type.Record(Type.String(), Quantity(), { description: 'What is reserved, by resource.' })),
    limits: optional(Type.Record(Type.String(), Quantity(), { description: 'The most that is used, by resource.' })),
  },
  {
    description:
      'CPU, memory and other resources. Without this, a worker requests 100m of CPU and 256Mi, and an init container has what the worker has.',
  },
);

const KeyRef = (kind: string) =>
  Type.Object(
    {
      name: Text(`The name of the ${kind}.`),
      key: Text('The key that holds the value.'),
      optional: Flag('Whether it may be absent.'),
    },
    { description: `A key of a ${kind} in the job's namespace.` },
  );

const Env = Type.Array(
  Type.Object({
    name: Type.String({ description: 'The name of the variable.', minLength: 1, maxLength: 253 }),
    value: optional(
      Type.String({
        description: 'Its value, as written: $(NAME) is not expanded. A credential belongs in valueFrom.',
      }),
    ),
    valueFrom: optional(
      Type.Object(
        {
          secretKeyRef: optional(KeyRef('Secret')),
          configMapKeyRef: optional(KeyRef('ConfigMap')),
          fieldRef: optional(AsInPod('A field of the pod.')),
          resourceFieldRef: optional(AsInPod('A request or limit of the container.')),
        },
        { description: 'Where its value comes from.' },
      ),
    ),
  }),
  { description: 'Environment variables.', maxItems: 128 },
);

const WholeRef = (kind: string) =>
  Type.Object(
    { name: Text(`The name of the ${kind}.`), optional: Flag('Whether it may be absent.') },
    { description: `A ${kind} in the job's namespace.` },
  );

const EnvFrom = Type.Array(
  Type.Object({
    prefix: optional(Type.String({ description: 'Text to put in front of each name.' })),
    secretRef: optional(WholeRef('Secret')),
    configMapRef: optional(WholeRef('ConfigMap')),
  }),
  { description: 'Secrets and ConfigMaps whose keys all become environment variables.', maxItems: 32 },
);

const VolumeMounts = Type.Array(
  Type.Object({
    name: DnsLabel('The name of one of the volumes.'),
    mountPath: Type.String({ description: 'Where it appears.', minLength: 1, maxLength: 1024 }),
    readOnly: Flag('Whether writing is refused.'),
    subPath: optional(Type.String({ description: 'A path inside the volume, to mount in place of its root.' })),
    subPathExpr: optional(Type.String({ description: 'A subPath that may hold $(VARIABLE).' })),
  }),
  { description: 'Where volumes are mounted. One at /tmp replaces the scratch folder.', maxItems: 32 },
);

const keysAsFiles = {
  items: optional(Type.Array(AsInPod('A key and its path.'), { description: 'The keys to take. The default is all.' })),
  defaultMode: optional(Type.Integer({ description: 'The mode of the files.', minimum: 0, maximum: 0o777 })),
  optional: Flag('Whether it may be absent.'),
};

const Volume = Type.Object({
  name: DnsLabel('The name by which it is mounted.'),
  persistentVolumeClaim: optional(
    Type.Object(
      { claimName: Text('The name of the claim.'), readOnly: Flag('Whether writing is refused.') },
      { description: "A PersistentVolumeClaim in the job's namespace." },
    ),
  ),
  configMap: optional(
    Type.Object({ name: Text('The name of the ConfigMap.'), ...keysAsFiles }, { description: 'A ConfigMap as files.' }),
  ),
  secret: optional(
    Type.Object({ secretName: Text('The name of the Secret.'), ...keysAsFiles }, { description: 'A Secret as files.' }),
  ),
  emptyDir: optional(
    Type.Object(
      {
        medium: optional(Type.String({ description: 'Memory, or empty for the disk of the node.' })),
        sizeLimit: optional(Quantity('The most that it may hold.')),
      },
      { description: 'An empty folder that lasts as long as the pod.' },
    ),
  ),
  ephemeral: optional(AsInPod('A claim that lasts as long as the pod.')),
  csi: optional(AsInPod('A volume from a CSI driver, such as a bucket.')),
  projected: optional(AsInPod('Several Secrets and ConfigMaps in one folder.')),
  downwardAPI: optional(AsInPod('Fields of the pod as files.')),
  image: optional(AsInPod('The files of an image.')),
});

export const Image = (description: string) =>
  Type.String({ description, pattern: '^[^\\s]+$', expects: 'an image name, without spaces', maxLength: 512 });

const PullPolicy = Type.Enum(['Always', 'IfNotPresent', 'Never'], {
  description: "When the pod's images are pulled.",
  default: 'IfNotPresent',
});

const InitContainer = Type.Object({
  name: DnsLabel('The name of the container.'),
  image: optional(Image("Its image. The default is the job's.")),
  command: optional(Type.Array(Type.String(), { description: "The program, in place of the image's entry point." })),
  args: optional(Type.Array(Type.String(), { description: 'Its arguments, as written: $(NAME) is not expanded.' })),
  workingDir: optional(Text('The folder in which it starts.')),
  env: optional(Env),
  envFrom: optional(EnvFrom),
  resources: optional(Resources),
  volumeMounts: optional(VolumeMounts),
});

const Toleration = Type.Object({
  key: optional(Type.String({ description: 'The key of the taint. Empty for all.' })),
  operator: optional(Type.String({ description: 'Equal, the default, or Exists.' })),
  value: optional(Type.String({ description: 'The value of the taint.' })),
  effect: optional(Type.String({ description: 'NoSchedule, PreferNoSchedule or NoExecute. Empty for all.' })),
  tolerationSeconds: optional(Type.Integer({ description: 'How long a NoExecute taint is borne.' })),
});

const Id = (description: string, minimum: number) => Type.Integer({ description, minimum, maximum: 2 ** 31 - 1 });

const SecurityContext = Type.Object(
  {
    runAsUser: optional(Id('The user, which cannot be root. The default is 1000.', 1)),
    runAsGroup: optional(Id('The group. The default is 1000.', 0)),
    fsGroup: optional(Id('The group that is given the mounted volumes. The default is runAsGroup.', 0)),
  },
  { description: 'Who the pods run as. All else is fixed at the restricted Pod Security level.' },
);

/** Where and how a job's pods run. What shares a name with a field of a Pod means the same. */
export const podFields = {
  image: optional(
    Image(
      "The image of the workers. The default is the pack of pipeline, or else Weir's runner. A name such as weir/imdb takes its registry and tag from the chart.",
    ),
  ),
  imagePullPolicy: optional(PullPolicy),
  imagePullSecrets: optional(
    Type.Array(Type.Object({ name: Text('The name of the Secret.') }), {
      description: 'Secrets for pulling images.',
      maxItems: 16,
    }),
  ),
  resources: optional(Resources),
  env: optional(Env),
  envFrom: optional(EnvFrom),
  volumes: optional(
    Type.Array(Volume, {
      description: 'Volumes, of the kinds that the restricted Pod Security level allows.',
      maxItems: 32,
    }),
  ),
  volumeMounts: optional(VolumeMounts),
  initContainers: optional(
    Type.Array(InitContainer, {
      description: 'Containers that run before each worker, to fetch a table for instance. They share its /tmp.',
      maxItems: 8,
    }),
  ),
  nodeSelector: optional(TextMap('Labels that a node must have.')),
  tolerations: optional(Type.Array(Toleration, { description: 'Taints that the pods bear.', maxItems: 64 })),
  affinity: optional(
    Type.Object(
      {
        nodeAffinity: optional(AsInPod('The nodes to run on.')),
        podAffinity: optional(AsInPod('The pods to run near.')),
        podAntiAffinity: optional(AsInPod('The pods to keep away from.')),
      },
      { description: 'Scheduling constraints, as in a Pod.' },
    ),
  ),
  topologySpreadConstraints: optional(
    Type.Array(AsInPod('A constraint, as in a Pod.'), {
      description: "How the pods spread over nodes and zones. The default labelSelector is the job's own pods.",
      maxItems: 16,
    }),
  ),
  priorityClassName: optional(Text('The PriorityClass of the pods.')),
  serviceAccountName: optional(Text('The service account of the pods. Its token is not mounted.')),
  podLabels: optional(TextMap('More labels for the pods. Those under weir.dev/ are left out.')),
  podAnnotations: optional(TextMap('More annotations for the pods. Those under weir.dev/ are left out.')),
  securityContext: optional(SecurityContext),
};

const PodSettings = Type.Object(podFields);
export type PodSettings = Static<typeof PodSettings>;
