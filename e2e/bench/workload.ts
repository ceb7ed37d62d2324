import type { KafkaClient } from '../../runner/connectors/kafka/protocol.ts';
import type { Command } from '../rig/commands.ts';
import type { Spread } from './rounds.ts';

/** What a workload is given to set itself up. */
export interface Bench {
  /** As `host:port`. */
  readonly broker: string;
  readonly kafka: KafkaClient;
  /** Scratch space, removed afterwards. */
  readonly folder: string;
}

/** One engine's way to run a workload. */
export interface Contender {
  readonly name: string;
  /** Whether it exits by itself. One that does not is killed when its last result is committed. */
  readonly exits: boolean;
  /** How many records a right answer has. */
  readonly results: number;
  /** Installs and compiles what it needs, which is not measured, and returns the command that is. */
  prepare(outputTopic: string): Promise<Command>;
  /** How the records that it wrote differ from the right answer, if they do. */
  mistakeIn(records: readonly string[]): string | undefined;
}

export interface Contest {
  readonly description: string;
  readonly weir: Contender;
  readonly peers: readonly Contender[];
  readonly targets: {
    /** For a peer by name, the largest share of its CPU seconds that Weir may take. */
    readonly cpuShare: Readonly<Record<string, number>>;
    readonly peakMiB: number;
  };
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
  readonly rows: number;
  readonly principals: number;
  readonly peers: boolean;
  /** How often each figure is measured. */
  readonly rounds: number;
  /** Whether Weir also runs on ten times the input. */
  readonly tenfold: boolean;
}

/** One that needs Kubernetes. It runs where kubectl, pods and Services of the rig's node can be reached. */
export type ClusterWorkload = () => Promise<Outcome>;

export type Workload = (bench: Bench, options: WorkloadOptions) => Promise<Outcome>;
