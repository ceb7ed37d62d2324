import Type, { type Static } from 'typebox';
import { apiVersion } from '../api.ts';

const optional = Type.Optional;

export const ApiVersion = Type.Literal(apiVersion, { description: 'The version of this schema.' });

export const TextMap = (description: string) => Type.Record(Type.String(), Type.String(), { description });

export const Time = (description: string) => Type.String({ description, format: 'date-time' });

export const DnsLabel = (description: string) =>
  Type.String({
    description,
    pattern: '^[a-z0-9]([-a-z0-9]*[a-z0-9])?$',
    expects: 'a name of lower-case letters, digits and "-" that starts and ends with a letter or digit',
    maxLength: 63,
  });

const Ignored = optional(Type.Unknown());

/** The API server checks metadata itself. This is for manifests that are read without one. */
export const Metadata = Type.Object({
  name: Type.String({
    pattern: '^[a-z0-9]([-a-z0-9]*[a-z0-9])?(\\.[a-z0-9]([-a-z0-9]*[a-z0-9])?)*$',
    expects: 'a name of lower-case letters, digits, "-" and "." that starts and ends with a letter or digit',
    maxLength: 253,
  }),
  namespace: optional(DnsLabel('The namespace.')),
  labels: optional(TextMap('Labels.')),
  annotations: optional(TextMap('Annotations.')),
  creationTimestamp: Ignored,
  deletionGracePeriodSeconds: Ignored,
  deletionTimestamp: Ignored,
  finalizers: Ignored,
  generateName: Ignored,
  generation: Ignored,
  managedFields: Ignored,
  ownerReferences: Ignored,
  resourceVersion: Ignored,
  selfLink: Ignored,
  uid: Ignored,
});

const Condition = Type.Object({
  type: Type.String({ description: 'What the condition is about.' }),
  status: Type.Enum(['True', 'False', 'Unknown'], { description: 'Whether it holds.' }),
  reason: Type.String({ description: 'The cause, in one word.' }),
  message: Type.String({ description: 'The cause and the way out.' }),
  observedGeneration: Type.Integer({ description: 'The generation of the spec that it describes.' }),
  lastTransitionTime: Time('When its status last changed.'),
});

export const statusFields = (conditions: string) => ({
  observedGeneration: optional(
    // Tools that follow kstatus take a resource without one for healthy.
    Type.Integer({ description: 'The generation of the spec that the operator last acted on.', default: -1 }),
  ),
  conditions: optional(
    Type.Array(Condition, {
      description: conditions,
      'x-kubernetes-list-type': 'map',
      'x-kubernetes-list-map-keys': ['type'],
    }),
  ),
});

export type Condition = Static<typeof Condition>;
