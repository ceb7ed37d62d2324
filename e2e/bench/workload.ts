import type { KafkaClient } from '../../runner/connectors/kafka/protocol.ts';
import type { Spread } from './rounds.ts';

/** What a workload is given to set itself up. */
export interface Bench {
  /** As `host:port`. */
  readonly broker: string;
  readonly kafka: KafkaClient;
  /** Scratch space, removed afterwards. */
  readonly folder: string;
}

/** One plot of a chart. Numbers for `at` are joined by lines, and texts name groups of bars. */
export interface Panel {
  /** What is measured, with its unit. */
  readonly title: string;
  /** What `at` is. */
  readonly across?: string;
  readonly logarithmic?: boolean;
  readonly points: readonly { readonly series: string; readonly at: string | number; readonly value: Spread }[];
}

export interface Chart {
  /** Its file's name. Workloads that give the same name share a chart, and panels of the same title in it. */
  readonly name: string;
  readonly panels: readonly Panel[];
}

/** What a workload found. */
export interface Outcome {
  readonly description: string;
  /** The first row is the header. */
  readonly table: readonly (readonly string[])[];
  readonly notes?: readonly string[];
  readonly targets: readonly (readonly [target: string, met: boolean])[];
  readonly charts?: readonly Chart[];
  /** How an answer was wrong, if one was. */
  readonly mistake?: string;
}

export interface WorkloadOptions {
  readonly votes: number;
  readonly records: number;
  readonly rows: number;
  readonly principals: number;
  readonly peers: boolean;
  /** How often each figure is measured. */
  readonly rounds: number;
  /** Whether Weir also runs on ten times the input. */
  readonly tenfold: boolean;
  /** The name of the workload that runs after this one. */
  readonly next?: string;
}

/** One that needs Kubernetes. It runs where kubectl, pods and Services of the rig's node can be reached. */
export type ClusterWorkload = () => Promise<Outcome>;

export type Workload = (bench: Bench, options: WorkloadOptions) => Promise<Outcome>;
