import { createHash } from 'node:crypto';

const longestId = 160;

/** The default id of a job. Kubernetes names can outgrow a topic's, so long ones end in a hash. */
export function defaultJobId(namespace: string, name: string): string {
  const id = `${namespace}.${name}`;
  if (id.length <= longestId) return id;
  return `${id.slice(0, longestId - 13)}-${createHash('sha256').update(id).digest('hex').slice(0, 12)}`;
}

export type InternalTopicKind = 'shuffle' | 'state' | 'position';

/** `part` holds no dot, so one job's topic can never be taken for that of a job whose id extends this one's. */
export function internalTopic(jobId: string, kind: InternalTopicKind, part: string): string {
  return `${jobId}.weir-v1-${kind}-${part}`;
}

/** Dead letters are the user's data, so their topic is not an internal one. */
export function isInternalTopic(jobId: string, topic: string): boolean {
  return topic.startsWith(jobId) && /^\.weir-v\d+-(shuffle|state|position)-[^.]+$/.test(topic.slice(jobId.length));
}

export function deadLetterTopic(jobId: string): string {
  return `${jobId}.dead-letters`;
}
