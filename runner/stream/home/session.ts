import type { Generation, KafkaClient, TransactionalProducer } from '../../connectors/kafka/protocol.ts';
import type { Outputs } from '../../outputs.ts';
import type { RunContext } from '../../run-context.ts';
import type { Tracer } from '../engine/origins.ts';
import type { BatchNames } from './batch-names.ts';
import type { Layout } from './layout.ts';
import type { Peers } from './peers.ts';
import type { WriteVersions } from './write-versions.ts';

export interface SinkTopic {
  readonly partitions: number;
  readonly largestValue: number;
}

/** One worker's time in one generation of its group. */
export interface Session {
  readonly context: RunContext;
  readonly layout: Layout;
  readonly home: KafkaClient;
  readonly generation: Generation;
  readonly producer: TransactionalProducer;
  readonly peers: Peers;
  readonly outputs: Outputs;
  readonly batchNames: BatchNames;
  readonly epoch: number;
  /** Only for a job that writes to a database. */
  readonly versions?: WriteVersions;
  /** By name, for the sinks in the home. */
  readonly sinkTopics: ReadonlyMap<string, SinkTopic>;
  readonly trace: Tracer;
  /** What each task last told each receiving stage. */
  readonly announced: Map<string, string>;
  /** Aborted when the generation is over, the worker is stopping or the session has failed. */
  readonly signal: AbortSignal;
}
