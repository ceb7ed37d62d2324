import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, mkdtemp, open, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { type Command, lastLines, RigError, run } from './commands.ts';
import { fetchJars, type JarSet } from './maven.ts';
import { freePorts } from './ports.ts';
import { waitUntil } from './wait.ts';

export const kafkaVersion = '4.4.0';

export const kafkaJars: JarSet = {
  name: `kafka-${kafkaVersion}`,
  artifacts: [
    `org.apache.kafka:kafka_2.13:${kafkaVersion}`,
    `org.apache.kafka:kafka-tools:${kafkaVersion}`,
    'org.slf4j:slf4j-simple:1.7.36',
  ],
};

type Properties = Readonly<Record<string, string | number | boolean>>;

export interface NodeAddress {
  /** The broker's id, from 1. */
  readonly id: number;
  readonly port: number;
  readonly controllerPort: number;
}

export interface KafkaOptions {
  /** Each node is a broker and a controller, so three survive the loss of one. */
  readonly nodes?: number;
  /** Broker settings, over the rig's own. A function can add listeners beside a node's own ports. */
  readonly properties?: Properties | ((node: NodeAddress) => Properties);
  /** More arguments for `kafka-storage format`, such as SCRAM users. */
  readonly formatOptions?: readonly string[];
  /** In place of the defaults, which favour a quick start and a small heap over throughput. */
  readonly jvmOptions?: readonly string[];
}

export interface KafkaNode {
  readonly id: number;
  /** As `host:port`, the same after a restart. */
  readonly broker: string;
  /** Ends the process and keeps its data. SIGKILL, the default, is a crash; SIGTERM hands leadership over first. */
  kill(signal?: 'SIGKILL' | 'SIGTERM'): Promise<void>;
  /** Kills the node if it runs, starts it on its old data, and waits until it serves. */
  restart(): Promise<void>;
}

export interface KafkaCluster {
  readonly brokers: string[];
  readonly nodes: readonly KafkaNode[];
  /** Ends every node and removes its data. */
  stop(): Promise<void>;
}

const quickJvm = ['-Xms64m', '-Xmx512m', '-XX:+UseSerialGC', '-XX:TieredStopAtLevel=1', '-XX:-UsePerfData'];

/** Starts a real Kafka cluster on free loopback ports. It never outlives this process. */
export async function startKafka(options: KafkaOptions = {}): Promise<KafkaCluster> {
  const { nodes: count = 1, properties = {}, formatOptions = [], jvmOptions = quickJvm } = options;
  const java: Command = ['java', ...jvmOptions, '-cp', join(await fetchJars(kafkaJars), '*')];
  const addresses = await chooseAddresses(count);
  const folder = await mkdtemp(join(tmpdir(), 'weir-kafka-'));
  const clusterId = randomBytes(16).toString('base64url');
  const nodes = addresses.map((address) => new NodeProcess(address, java, join(folder, String(address.id))));
  const stop = async (): Promise<void> => {
    await Promise.all(nodes.map((node) => node.kill()));
    await rm(folder, { recursive: true, force: true });
  };

  try {
    await Promise.all(
      nodes.map((node) =>
        node.format([`--cluster-id=${clusterId}`, ...formatOptions], {
          ...defaultProperties(node.address, addresses),
          ...(typeof properties === 'function' ? properties(node.address) : properties),
        }),
      ),
    );
    await Promise.all(nodes.map((node) => node.restart()));
  } catch (error) {
    await stop();
    throw error;
  }
  return { brokers: nodes.map((node) => node.broker), nodes, stop };
}

async function chooseAddresses(count: number): Promise<NodeAddress[]> {
  const ports = await freePorts(2 * count);
  return ports.slice(0, count).map((port, index) => ({
    id: index + 1,
    port,
    controllerPort: ports[count + index] as number,
  }));
}

function defaultProperties(node: NodeAddress, all: readonly NodeAddress[]): Properties {
  const replicas = Math.min(all.length, 3);
  const inSync = Math.min(all.length, 2);
  return {
    'process.roles': 'broker,controller',
    'node.id': node.id,
    listeners: `PLAINTEXT://127.0.0.1:${node.port},CONTROLLER://127.0.0.1:${node.controllerPort}`,
    'controller.listener.names': 'CONTROLLER',
    'controller.quorum.voters': all.map(({ id, controllerPort }) => `${id}@127.0.0.1:${controllerPort}`).join(','),
    'auto.create.topics.enable': false,
    'default.replication.factor': replicas,
    'offsets.topic.replication.factor': replicas,
    'offsets.topic.num.partitions': 2,
    'transaction.state.log.replication.factor': replicas,
    'transaction.state.log.min.isr': inSync,
    'transaction.state.log.num.partitions': 2,
    'transaction.abort.timed.out.transaction.cleanup.interval.ms': 1000,
    'group.initial.rebalance.delay.ms': 0,
    'group.min.session.timeout.ms': 500,
    'log.cleaner.dedupe.buffer.size': 8 * 2 ** 20,
  };
}

// Kills the command when its standard input closes, which happens however this process ends.
export const tether = 'exec 3<&0; (read -r _ <&3; kill -9 $$) >/dev/null 2>&1 & exec "$@"';

class NodeProcess implements KafkaNode {
  readonly id: number;
  readonly broker: string;
  readonly address: NodeAddress;
  readonly #java: Command;
  readonly #folder: string;
  #child: ChildProcess | undefined;

  constructor(address: NodeAddress, java: Command, folder: string) {
    this.id = address.id;
    this.broker = `127.0.0.1:${address.port}`;
    this.address = address;
    this.#java = java;
    this.#folder = folder;
  }

  get #config(): string {
    return join(this.#folder, 'server.properties');
  }

  get #running(): boolean {
    return this.#child?.exitCode === null && this.#child.signalCode === null;
  }

  async format(options: readonly string[], properties: Properties): Promise<void> {
    const settings = Object.entries({ 'log.dirs': join(this.#folder, 'data'), ...properties });
    await mkdir(this.#folder);
    await writeFile(this.#config, settings.map(([key, value]) => `${key}=${value}\n`).join(''));
    await run([...this.#java, 'kafka.tools.StorageTool', 'format', ...options, '-c', this.#config]);
  }

  async kill(signal: 'SIGKILL' | 'SIGTERM' = 'SIGKILL'): Promise<void> {
    if (!this.#child || !this.#running) return;
    this.#child.kill(signal);
    await once(this.#child, 'exit');
  }

  async restart(): Promise<void> {
    await this.kill();
    const logPath = join(this.#folder, 'server.log');
    const log = await open(logPath, 'w');
    this.#child = spawn('sh', ['-c', tether, 'sh', ...this.#java, 'kafka.Kafka', this.#config], {
      stdio: ['pipe', log.fd, log.fd],
    });
    await log.close();
    await waitUntil(`Kafka serves on ${this.broker}`, 180, async () => {
      const printed = await readFile(logPath, 'utf8');
      if (!this.#running) throw new RigError(`Kafka node ${this.id} ended while starting:\n${lastLines(printed)}`);
      return printed.includes('Kafka Server started');
    });
  }
}
