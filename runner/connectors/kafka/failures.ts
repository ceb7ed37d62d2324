import { JobError } from '../../errors.ts';
import type { KafkaFailure } from './protocol.ts';
import { errorCodes } from './wire/kafkajs.ts';

export const code = {
  none: 0,
  offsetOutOfRange: 1,
  unknownTopicOrPartition: 3,
  leaderNotAvailable: 5,
  brokerNotAvailable: 8,
  messageTooLarge: 10,
  offsetMetadataTooLarge: 12,
  coordinatorNotAvailable: 15,
  invalidTopic: 17,
  recordListTooLarge: 18,
  notEnoughReplicas: 19,
  illegalGeneration: 22,
  inconsistentGroupProtocol: 23,
  unknownMemberId: 25,
  invalidSessionTimeout: 26,
  rebalanceInProgress: 27,
  topicAuthorizationFailed: 29,
  groupAuthorizationFailed: 30,
  clusterAuthorizationFailed: 31,
  invalidTimestamp: 32,
  unsupportedSaslMechanism: 33,
  topicAlreadyExists: 36,
  invalidPartitions: 37,
  invalidReplicationFactor: 38,
  invalidConfig: 40,
  policyViolation: 44,
  duplicateSequenceNumber: 46,
  invalidProducerEpoch: 47,
  invalidTxnState: 48,
  invalidProducerIdMapping: 49,
  invalidTransactionTimeout: 50,
  concurrentTransactions: 51,
  transactionalIdAuthorizationFailed: 53,
  operationNotAttempted: 55,
  unknownProducerId: 59,
  nonEmptyGroup: 68,
  groupIdNotFound: 69,
  topicDeletionDisabled: 73,
  memberIdRequired: 79,
  fencedInstanceId: 82,
  invalidRecord: 87,
  unstableOffsetCommit: 88,
  throttlingQuotaExceeded: 89,
  producerFenced: 90,
  unknownTopicId: 100,
  transactionAbortable: 120,
} as const;

/** How long a call keeps trying, by the kind of fault. */
export const patienceMs = {
  /** Brokers learn of a new topic one after another. */
  missingTopic: 1500,
  corruptBatch: 1000,
  unreachable: 5000,
  /** Covers the nine seconds that a cluster takes, by default, to miss a broker and elect new leaders. */
  recovery: 20_000,
} as const;

interface Passing {
  readonly patienceMs: number;
  /** How long the fault had lasted when it was noticed. */
  readonly ageMs?: number;
  /** Whether leaders and coordinators are still where we think. */
  readonly routesHold?: boolean;
}

/** A failure that may be gone at the next try. */
export class PassingFault extends JobError {
  readonly passing: Passing;

  constructor(reason: KafkaFailure | 'KafkaError', message: string, passing: Passing) {
    super(reason, message, { permanent: false });
    this.passing = passing;
  }
}

const replaced = 'another worker has taken its place, or its transaction timed out';
const leftBehind = 'the group has moved on without this member';

const fencings: Readonly<Record<number, string>> = {
  [code.invalidProducerEpoch]: replaced,
  [code.producerFenced]: replaced,
  [code.invalidTxnState]: replaced,
  [code.transactionAbortable]: replaced,
  [code.invalidProducerIdMapping]: 'the producer was idle until its id expired',
  [code.unknownProducerId]: 'the producer was idle until its id expired',
  [code.illegalGeneration]: leftBehind,
  [code.unknownMemberId]: leftBehind,
  [code.rebalanceInProgress]: 'the group is sharing out its work anew',
  [code.fencedInstanceId]: leftBehind,
  [code.groupIdNotFound]: leftBehind,
};

/** The refusals that waiting does not mend, each with its way out. */
const remedies: Readonly<Record<number, string>> = {
  [code.invalidTopic]: 'Choose another name.',
  [code.invalidPartitions]: 'Choose another number of partitions.',
  [code.invalidConfig]: 'Create the topic yourself, with settings that the cluster allows.',
  [code.policyViolation]: "Check the topic's settings against the cluster's policy.",
  [code.invalidRecord]: "Check the topic's settings: a compacted one takes only records with keys.",
  [code.invalidTimestamp]: "Check this machine's clock, and the topic's message.timestamp settings.",
  [code.invalidSessionTimeout]: "Check the brokers' group.min.session.timeout.ms and group.max.session.timeout.ms.",
  [code.invalidTransactionTimeout]: "Raise the brokers' transaction.max.timeout.ms.",
  [code.offsetMetadataTooLarge]: "Raise the brokers' offset.metadata.max.bytes.",
  [code.inconsistentGroupProtocol]: 'Another application uses this group. Give the job another id.',
  [code.topicDeletionDisabled]: "Set the brokers' delete.topic.enable, or keep the topic.",
};

const hints: Readonly<Record<number, string>> = {
  [code.notEnoughReplicas]: "Check that enough brokers are up for the topic's min.insync.replicas.",
  [code.invalidReplicationFactor]: 'Check that enough brokers are up for default.replication.factor.',
  [code.nonEmptyGroup]: 'Stop the workers that are still in it.',
};

/** kafkajs takes these for final, or does not know them. */
const alsoPassing: readonly number[] = [code.brokerNotAvailable, code.throttlingQuotaExceeded, code.unknownTopicId];

type Acl = readonly [operation: 'Read' | 'Write' | 'Create' | 'Delete' | 'Alter' | 'Describe', name: string];

/** The ACLs that a request needs, and the broker's own words on its answer. */
export interface Circumstances {
  readonly topic?: Acl;
  readonly group?: Acl;
  readonly transactionalId?: Acl;
  readonly detail?: string | null;
}

function missingAcl(errorCode: number, { topic, group, transactionalId }: Circumstances): string | undefined {
  const on = (kind: string, acl: Acl | undefined): string =>
    acl ? `${acl[0]} on ${kind} "${acl[1]}"` : `its ACL on the ${kind}`;
  switch (errorCode) {
    case code.topicAuthorizationFailed:
      return topic?.[0] === 'Describe'
        ? `Read (to read it) or Write (to write to it) on topic "${topic[1]}"`
        : on('topic', topic);
    case code.groupAuthorizationFailed:
      return on('group', group);
    case code.transactionalIdAuthorizationFailed:
      return on('transactional id', transactionalId);
    case code.clusterAuthorizationFailed:
      // Only an idempotent producer meets this, and any topic that it may write to is enough.
      return 'Write on the topic that it writes to';
    default:
      return undefined;
  }
}

/** `action` completes "Kafka refused to …". */
export function refusal(errorCode: number, action: string, circumstances: Circumstances = {}): JobError {
  const known = errorCodes.find((entry) => entry.code === errorCode);
  const name = known?.type ?? `error ${errorCode}`;
  const acl = missingAcl(errorCode, circumstances);
  if (acl) {
    const message = `Kafka refused to ${action}: an ACL is missing (${name}). Allow the job's Kafka user ${acl}.`;
    return new JobError('AccessDenied', message, { permanent: true });
  }
  const fencing = fencings[errorCode];
  const cause = (fencing ?? (circumstances.detail || known?.message) ?? 'it gave no reason').replace(/\.$/, '');
  const advice = remedies[errorCode] ?? hints[errorCode];
  const message = `Kafka refused to ${action}: ${cause} (${name}).${advice ? ` ${advice}` : ''}`;
  if (fencing) return new JobError('Fenced', message, { permanent: false });
  if (errorCode === code.unstableOffsetCommit) {
    // The coordinator ends every transaction at its timeout.
    return new PassingFault('KafkaError', message, { patienceMs: Number.POSITIVE_INFINITY, routesHold: true });
  }
  if (known?.retriable || alsoPassing.includes(errorCode)) {
    const routesHold = errorCode === code.concurrentTransactions;
    return new PassingFault('KafkaError', message, { patienceMs: patienceMs.recovery, routesHold });
  }
  return new JobError('KafkaError', message, { permanent: errorCode in remedies });
}

export function check(errorCode: number, action: string, circumstances?: Circumstances): void {
  if (errorCode !== code.none) throw refusal(errorCode, action, circumstances);
}

export function hasReason(error: unknown, reason: KafkaFailure): boolean {
  return error instanceof JobError && error.reason === reason;
}

/** Like `Promise.all`, but leaves nothing running, and prefers to throw a failure that no retry can mend. */
export async function allSettled<T>(work: readonly Promise<T>[]): Promise<T[]> {
  for (const result of await Promise.allSettled(work)) {
    if (result.status === 'rejected' && !(result.reason instanceof PassingFault)) throw result.reason;
  }
  return Promise.all(work);
}
