// The requests that kafkajs encodes well.
import { Encoder, kafkajsRequest, type Request } from './kafkajs.ts';

export interface Coded {
  readonly errorCode: number;
}

interface Explained extends Coded {
  readonly errorMessage: string | null;
}

interface Node {
  readonly nodeId: number;
  readonly host: string;
  readonly port: number;
}

interface Topic<Partition> {
  readonly topic: string;
  readonly partitions: readonly Partition[];
}

export const apiVersions = kafkajsRequest<
  undefined,
  { apiVersions: { apiKey: number; minVersion: number; maxVersion: number }[] }
>('apiVersions', 0);

export const saslHandshake = kafkajsRequest<{ mechanism: string }, Coded & { enabledMechanisms: string[] }>(
  'saslHandshake',
  1,
);

export const saslAuthenticate = kafkajsRequest<
  { authBytes: Buffer },
  Coded & { authBytes: Buffer; sessionLifetimeMs: string }
>('saslAuthenticate', 1);

export interface Metadata {
  readonly brokers: readonly Node[];
  readonly controllerId: number;
  readonly topicMetadata: readonly {
    topic: string;
    topicErrorCode: number;
    partitionMetadata: { partitionId: number; leader: number }[];
  }[];
}

/** An empty list asks for every topic. */
export const metadata = kafkajsRequest<{ topics: readonly string[]; allowAutoTopicCreation: false }, Metadata>(
  'metadata',
  6,
);

/** Metadata about no topic: the least that a broker answers only once it has let a client in. */
export function noMetadata(): Request<Metadata> {
  const encode = async (): Promise<Encoder> => new Encoder().writeInt32(0).writeBoolean(false);
  return { ...metadata({ topics: [], allowAutoTopicCreation: false }), encode };
}

export const findCoordinator = kafkajsRequest<
  { groupId: string; coordinatorType: number },
  Explained & { coordinator: Node }
>('findCoordinator', 2);

export const createTopics = kafkajsRequest<
  {
    topics: { topic: string; numPartitions: number; configEntries: { name: string; value: string }[] }[];
    timeout: number;
  },
  { topicErrors: (Explained & { topic: string })[] }
>('createTopics', 3);

export const createPartitions = kafkajsRequest<
  { topicPartitions: { topic: string; count: number }[]; timeout: number },
  { topicErrors: Explained[] }
>('createPartitions', 1);

export const deleteTopics = kafkajsRequest<
  { topics: readonly string[]; timeout: number },
  { topicErrors: (Coded & { topic: string })[] }
>('deleteTopics', 1);

export const describeConfigs = kafkajsRequest<
  { resources: { type: number; name: string; configNames: string[] }[]; includeSynonyms: false },
  { resources: { configEntries: { configValue: string | null }[] }[] }
>('describeConfigs', 2);

export const deleteGroups = kafkajsRequest<readonly string[], { results: Coded[] }>('deleteGroups', 1);

export const deleteRecords = kafkajsRequest<
  { topics: Topic<{ partition: number; offset: number }>[]; timeout: number },
  { topics: Topic<Coded & { partition: number }>[] }
>('deleteRecords', 1);

export const listOffsets = kafkajsRequest<
  { isolationLevel: number; topics: Topic<{ partition: number; timestamp: number }>[] },
  { responses: Topic<Coded & { partition: number; offset: string }>[] }
>('listOffsets', 3);

export const joinGroup = kafkajsRequest<
  {
    groupId: string;
    memberId: string;
    sessionTimeout: number;
    rebalanceTimeout: number;
    protocolType: string;
    groupProtocols: { name: string; metadata: Buffer }[];
  },
  Coded & {
    generationId: number;
    leaderId: string;
    memberId: string;
    members: { memberId: string; memberMetadata: Buffer }[];
  }
>('joinGroup', 5);

export const syncGroup = kafkajsRequest<
  {
    groupId: string;
    generationId: number;
    memberId: string;
    groupAssignment: { memberId: string; memberAssignment: Buffer }[];
  },
  Coded & { memberAssignment: Buffer }
>('syncGroup', 3);

export const heartbeat = kafkajsRequest<
  { groupId: string; groupGenerationId: number; memberId: string; groupInstanceId: null },
  Coded
>('heartbeat', 3);

export const leaveGroup = kafkajsRequest<{ groupId: string; memberId: string }, Coded>('leaveGroup', 1);

export const initProducerId = kafkajsRequest<
  { transactionalId: string | null; transactionTimeout: number },
  Coded & { producerId: string; producerEpoch: number }
>('initProducerId', 1);

export interface ProducerIdentity {
  readonly producerId: number;
  readonly producerEpoch: number;
}

export interface TransactionOwner extends ProducerIdentity {
  readonly transactionalId: string;
}

export const addPartitionsToTxn = kafkajsRequest<
  TransactionOwner & { topics: Topic<number>[] },
  { errors: { topic: string; partitionErrors: (Coded & { partition: number })[] }[] }
>('addPartitionsToTxn', 1);

export const addOffsetsToTxn = kafkajsRequest<TransactionOwner & { groupId: string }, Coded>('addOffsetsToTxn', 1);

export const endTxn = kafkajsRequest<TransactionOwner & { transactionResult: boolean }, Coded>('endTxn', 1);
