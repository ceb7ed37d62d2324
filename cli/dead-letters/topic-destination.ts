import type { KafkaTopic } from '../../crds/schema/places.ts';
import type { Outgoing } from '../../runner/connectors/kafka/protocol.ts';
import { type Job, sameCluster } from '../../runner/job.ts';
import { counted } from '../figures.ts';
import type { Destination } from './destination.ts';
import { type Refusal, type Route, routeOf } from './routes.ts';
import { SentLog } from './sent-log.ts';
import type { StoredLetter } from './stored-letter.ts';

interface Outbox {
  readonly cluster: KafkaTopic;
  readonly log: SentLog;
  readonly partitionCounts: Map<string, number>;
  waiting: (Route & { readonly letter: StoredLetter })[];
  bytes: number;
}

const rowsInTransaction = 2000;
const bytesInTransaction = 8 * 1024 * 1024;

/** Sends records back to the partitions that they came from. */
export class TopicDestination implements Destination {
  readonly #job: Job;
  readonly #dryRun: boolean;
  readonly #outboxes: Outbox[] = [];
  readonly #sent = new Map<string, number>();

  constructor(job: Job, dryRun: boolean) {
    this.#job = job;
    this.#dryRun = dryRun;
  }

  async refusalOf(letter: StoredLetter): Promise<Refusal | undefined> {
    const route = routeOf(letter, this.#job);
    if ('refusal' in route) return route;
    const { topic } = route.location;
    const { log, partitionCounts } = await this.#outboxFor(route);
    if (log.has(letter.rowId)) {
      return { refusal: 'the row was sent back before. If it failed again, its copy has a letter of its own.' };
    }
    const partitions = partitionCounts.get(topic) ?? (await log.partitionCount(topic));
    partitionCounts.set(topic, partitions);
    if (route.partition < partitions) return undefined;
    return { refusal: `topic ${topic} has no partition ${route.partition}. Change origin.partition, and use --from.` };
  }

  async add(letter: StoredLetter): Promise<void> {
    const route = routeOf(letter, this.#job) as Route;
    const outbox = await this.#outboxFor(route);
    outbox.waiting.push({ ...route, letter });
    outbox.bytes += letter.raw?.length ?? 0;
    if (outbox.waiting.length >= rowsInTransaction || outbox.bytes >= bytesInTransaction) await this.#flush(outbox);
  }

  async finish(): Promise<void> {
    for (const outbox of this.#outboxes) await this.#flush(outbox);
  }

  describe(): string[] {
    const verb = this.#dryRun ? 'Would send' : 'Sent';
    return [...this.#sent].map(([topic, count]) => `${verb} ${counted(count, 'record')} back to topic ${topic}.`);
  }

  async close(): Promise<void> {
    for (const { log } of this.#outboxes) await log.close();
  }

  async #outboxFor({ location }: Route): Promise<Outbox> {
    const known = this.#outboxes.find(({ cluster }) => sameCluster(cluster, location));
    if (known) return known;
    const log = await SentLog.open(location, this.#job.id, this.#dryRun);
    const outbox = { cluster: location, log, partitionCounts: new Map(), waiting: [], bytes: 0 };
    this.#outboxes.push(outbox);
    return outbox;
  }

  async #flush(outbox: Outbox): Promise<void> {
    const { waiting, log } = outbox;
    if (waiting.length === 0) return;
    const rowIds = waiting.map(({ letter }) => letter.rowId);
    if (!this.#dryRun) await log.send(recordsOf(waiting), rowIds);
    for (const { location } of waiting) this.#sent.set(location.topic, (this.#sent.get(location.topic) ?? 0) + 1);
    outbox.waiting = [];
    outbox.bytes = 0;
  }
}

function recordsOf(waiting: Outbox['waiting']): Outgoing[] {
  const groups = new Map<string, { topic: string; partition: number; letters: StoredLetter[] }>();
  for (const { location, partition, letter } of waiting) {
    const name = `${partition} ${location.topic}`;
    const group = groups.get(name) ?? { topic: location.topic, partition, letters: [] };
    groups.set(name, group);
    group.letters.push(letter);
  }
  return [...groups.values()].map(({ topic, partition, letters }) => ({
    topic,
    partition,
    values: letters.map(({ raw }) => raw ?? new Uint8Array()),
    keys: letters.map(({ key }) => key ?? null),
    headers: letters.map(({ headers }) => headers ?? []),
  }));
}
