import { readFileSync } from 'node:fs';
import type { Namespace } from './namespace.ts';

export { jsonLines } from '../../../runner/testing/json-lines.ts';

export const brokers = ['kafka:9092'];

/** The quickstart's broker, used through Kafka's own tools so that nothing of Weir's checks Weir. */
export class Kafka {
  readonly #namespace: Namespace;

  constructor(namespace: Namespace) {
    this.#namespace = namespace;
  }

  /** It advertises its short name, which means nothing in the operator's namespace. */
  async start(): Promise<void> {
    const manifest = readFileSync('manifests/quickstart/kafka.yaml', 'utf8');
    await this.#namespace.pipe(manifest.replace('kafka.$(NAMESPACE).svc:', 'kafka:'), 'apply', '-f', '-');
    await this.#namespace.kubectl('rollout', 'status', 'statefulset/kafka', '--timeout=300s');
  }

  async createTopic(topic: string, partitions: number): Promise<void> {
    await this.#tool('topics', ['--create', '--topic', topic, '--partitions', String(partitions)]);
  }

  async topics(): Promise<string[]> {
    return (await this.#tool('topics', ['--list'])).split('\n').filter((topic) => /^[^_]/.test(topic));
  }

  async groups(): Promise<string[]> {
    return (await this.#tool('consumer-groups', ['--list'])).split('\n').filter(Boolean);
  }

  async produce(topic: string, records: [key: string, value: string][]): Promise<void> {
    const input = records.map(([key, value]) => `${key}\t${value}\n`).join('');
    await this.#tool('console-producer', ['--topic', topic, '--reader-property', 'parse.key=true'], input);
  }

  /** The first `count` committed records, waiting for them if need be. */
  read(topic: string, count: number): Promise<string> {
    return this.#consume(topic, ['--max-messages', String(count), '--timeout-ms', '150000']);
  }

  /** Every committed record, up to the first silence. */
  readAll(topic: string): Promise<string> {
    return this.#consume(topic, ['--timeout-ms', '8000']);
  }

  #consume(topic: string, limits: string[]): Promise<string> {
    const args = ['--topic', topic, '--from-beginning', '--isolation-level', 'read_committed', ...limits];
    return this.#tool('console-consumer', args);
  }

  #tool(name: string, args: string[], input = ''): Promise<string> {
    // The broker's own heap setting would be inherited.
    const command = ['env', 'KAFKA_HEAP_OPTS=-Xmx192m', `/opt/kafka/bin/kafka-${name}.sh`];
    return this.#namespace.pipe(
      input,
      'exec',
      '-i',
      'kafka-0',
      '--',
      ...command,
      '--bootstrap-server',
      'kafka:9092',
      ...args,
    );
  }
}
