import { setMaxListeners } from 'node:events';
import { JobError } from '../../errors.ts';
import type { KafkaAccess } from '../../job.ts';
import { routeTo } from '../route.ts';
import { type Environment, type Secrets, secretsIn } from '../secrets/secret.ts';
import { accessTo } from './access.ts';
import { check, code, PassingFault, patienceMs, refusal } from './failures.ts';
import { describePartition } from './partitions.ts';
import { ConnectionPool, type SendOptions } from './pool.ts';
import type { TopicPartition } from './protocol.ts';
import { describeUnreachable } from './unreachable.ts';
import { type Address, formatAddress, parseAddress } from './wire/address.ts';
import { ConnectionLost, connectTimeoutMs } from './wire/connection.ts';
import type { Request } from './wire/kafkajs.ts';
import { findCoordinator, type Metadata, metadata, noMetadata } from './wire/requests.ts';

export interface ClusterOptions {
  readonly clientId?: string;
  /** Maps bootstrap and advertised host names before connecting. */
  readonly resolveHost?: (host: string) => string;
  /** The default is the process's own. */
  readonly environment?: Environment;
  /** The default is those that the environment holds or points to. */
  readonly secrets?: Secrets;
}

export type Coordinator = { readonly group: string; readonly operation?: 'Delete' } | { readonly transaction: string };

export interface Routes<Item> {
  readonly led: { readonly leader: Address; readonly items: Item[] }[];
  readonly leaderless: { readonly item: Item; readonly fault: JobError }[];
}

/** How long a broker may work on a request. */
export const brokerTimeoutMs = 8000;
export const requestTimeoutMs = 10_000;
/** Added partitions raise no error, so they are noticed only by asking again. */
const leadersLastMs = 60_000;

/** Knows where leaders and coordinators are, and how long to keep trying when they move. */
export class Cluster {
  readonly name: string;
  /** What the latest retry was for, unless a call has succeeded since. */
  latestFault: PassingFault | undefined;
  readonly #bootstrap: readonly Address[];
  readonly #pool: ConnectionPool;
  readonly #closing = new AbortController();
  readonly #topics = new Map<string, { leaders: (Address | undefined)[]; learnedAt: number }>();
  readonly #coordinators = new Map<string, Address>();
  #brokers: readonly Address[] = [];
  #responsive: Address | undefined;

  constructor(place: KafkaAccess, options: ClusterOptions) {
    const { brokers } = place;
    const { clientId = 'weir', resolveHost = (host) => host, environment = process.env } = options;
    const { secrets = secretsIn(environment) } = options;
    this.#bootstrap = (brokers.length > 0 ? brokers : ['']).map(parseAddress);
    this.name = this.#bootstrap.map(formatAddress).join(', ');
    this.#pool = new ConnectionPool({
      clientId,
      route: ({ host, port }) => routeTo({ host: resolveHost(host), port }, environment),
      access: () => accessTo(place, secrets, environment),
    });
    setMaxListeners(0, this.#closing.signal);
  }

  get closed(): AbortSignal {
    return this.#closing.signal;
  }

  close(reason?: JobError): void {
    this.#closing.abort(
      reason ?? new JobError('KafkaError', `The connection to Kafka at ${this.name} is closed.`, { permanent: false }),
    );
    this.#pool.close(this.closed.reason);
  }

  async reach(): Promise<void> {
    await this.retry(() => this.askAnyBroker(noMetadata()));
  }

  /** Repeats `attempt` while it throws passing faults, for as long as the latest one deserves. */
  async retry<T>(attempt: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    let failingSince: number | undefined;
    // The first pauses are short because the commonest fault, the last transaction still ending, takes milliseconds.
    for (let pauseMs = 2; ; pauseMs = Math.min(pauseMs * 1.5, 250)) {
      try {
        const result = await attempt();
        this.latestFault = undefined;
        return result;
      } catch (error) {
        if (!(error instanceof PassingFault)) throw error;
        this.latestFault = error;
        if (!error.passing.routesHold) this.forgetRoutes();
        if (error.passing.patienceMs === Number.POSITIVE_INFINITY) failingSince = undefined;
        else failingSince ??= performance.now() - (error.passing.ageMs ?? 0);
        if (performance.now() - (failingSince ?? 0) >= error.passing.patienceMs) throw error;
      }
      await this.pause(pauseMs, signal);
    }
  }

  /** Throws as soon as the client is closed or `signal` aborts. */
  async pause(ms: number, signal?: AbortSignal): Promise<void> {
    const signals = signal ? [this.closed, signal] : [this.closed];
    for (const each of signals) each.throwIfAborted();
    await new Promise<void>((resolve) => {
      const wake = (): void => {
        clearTimeout(timer);
        for (const each of signals) each.removeEventListener('abort', wake);
        resolve();
      };
      const timer = setTimeout(wake, ms);
      for (const each of signals) each.addEventListener('abort', wake);
    });
    for (const each of signals) each.throwIfAborted();
  }

  forgetRoutes(): void {
    this.#topics.clear();
    this.#coordinators.clear();
  }

  /** One try, at a broker that the cluster named. */
  send<Answer>(address: Address, request: Request<Answer>, options: Partial<SendOptions> = {}): Promise<Answer> {
    // A broker that used to answer has failed, and its work will move. One that never did is more likely misnamed.
    const patience = this.#pool.hasReached(address) ? patienceMs.recovery : patienceMs.unreachable;
    return this.#send(address, request, { timeoutMs: requestTimeoutMs, ...options }, patience);
  }

  async sendToCoordinator<Answer>(
    coordinator: Coordinator,
    request: Request<Answer>,
    options?: Partial<SendOptions>,
  ): Promise<Answer> {
    return this.send(await this.#coordinator(coordinator), request, options);
  }

  /** Asks about these topics, or about all when there are none, and remembers their leaders. */
  async metadata(topics: readonly string[]): Promise<Metadata> {
    const answer = await this.askAnyBroker(metadata({ topics, allowAutoTopicCreation: false }));
    const brokers = new Map(answer.brokers.map(({ nodeId, host, port }) => [nodeId, { host, port }]));
    this.#brokers = [...brokers.values()];
    for (const { topic, topicErrorCode, partitionMetadata } of answer.topicMetadata) {
      const leaders = new Array<Address | undefined>(partitionMetadata.length).fill(undefined);
      for (const { partitionId, leader } of partitionMetadata) leaders[partitionId] = brokers.get(leader);
      if (topicErrorCode === code.none) this.#topics.set(topic, { leaders, learnedAt: performance.now() });
      else this.#topics.delete(topic);
    }
    return answer;
  }

  /** The leader of each partition, where it has one. */
  async leaders(topic: string, { fresh } = { fresh: false }): Promise<readonly (Address | undefined)[]> {
    const known = this.#topics.get(topic);
    if (known && !fresh && performance.now() - known.learnedAt < leadersLastMs) return known.leaders;
    const errorCode = (await this.metadata([topic])).topicMetadata[0]?.topicErrorCode ?? code.unknownTopicOrPartition;
    if (errorCode === code.unknownTopicOrPartition) throw this.#missing(`topic "${topic}"`);
    check(errorCode, `describe topic "${topic}"`, { topic: ['Describe', topic] });
    return this.#topics.get(topic)?.leaders ?? this.leaders(topic);
  }

  /** Sorts items by leader, keeping their order. */
  async route<Item extends TopicPartition>(items: readonly Item[]): Promise<Routes<Item>> {
    const led = new Map<string, { leader: Address; items: Item[] }>();
    const leaderless: Routes<Item>['leaderless'] = [];
    for (const item of items) {
      const leaders = await this.leaders(item.topic);
      if (!(item.partition in leaders)) throw this.#missing(`partition ${item.partition} of topic "${item.topic}"`);
      const leader = leaders[item.partition];
      if (leader === undefined) {
        leaderless.push({ item, fault: refusal(code.leaderNotAvailable, `serve ${describePartition(item)}`) });
        continue;
      }
      const route = led.get(formatAddress(leader)) ?? { leader, items: [] };
      led.set(formatAddress(leader), route);
      route.items.push(item);
    }
    return { led: [...led.values()], leaderless };
  }

  /** Like `route`, for work that needs every leader. */
  async routeAll<Item extends TopicPartition>(items: readonly Item[]): Promise<Routes<Item>['led']> {
    const { led, leaderless } = await this.route(items);
    if (leaderless[0]) throw leaderless[0].fault;
    return led;
  }

  #missing(what: string): PassingFault {
    return new PassingFault('TopicMissing', `Kafka at ${this.name} has no ${what}. Create it, or correct the name.`, {
      patienceMs: patienceMs.missingTopic,
    });
  }

  async #coordinator(coordinator: Coordinator): Promise<Address> {
    const [coordinatorType, id, name, setting] =
      'group' in coordinator
        ? [0, coordinator.group, `group "${coordinator.group}"`, 'offsets.topic']
        : [1, coordinator.transaction, `transactional id "${coordinator.transaction}"`, 'transaction.state.log'];
    const known = this.#coordinators.get(name);
    if (known) return known;
    const answer = await this.askAnyBroker(findCoordinator({ groupId: id, coordinatorType }));
    const tooFewBrokers = `there is none. Check that enough brokers are up for ${setting}.replication.factor`;
    const detail = answer.errorCode === code.coordinatorNotAvailable ? tooFewBrokers : answer.errorMessage;
    const operation = 'group' in coordinator ? (coordinator.operation ?? 'Read') : 'Read';
    const needs = { group: [operation, id], transactionalId: ['Write', id] } as const;
    check(answer.errorCode, `name the coordinator of ${name}`, { ...needs, detail });
    const address = { host: answer.coordinator.host, port: answer.coordinator.port };
    this.#coordinators.set(name, address);
    return address;
  }

  /** Asks the broker that answered last or, failing that, all of them at once, so that dead ones cost no time. */
  async askAnyBroker<Answer>(request: Request<Answer>): Promise<Answer> {
    const ask = (address: Address): Promise<Answer> =>
      this.#send(address, request, { timeoutMs: connectTimeoutMs }, patienceMs.unreachable);
    const addresses = new Map([...this.#bootstrap, ...this.#brokers].map((each) => [formatAddress(each), each]));
    const failures: unknown[] = [];
    const last = this.#responsive;
    if (last) {
      try {
        return await ask(last);
      } catch (error) {
        failures.push(error);
        addresses.delete(formatAddress(last));
        this.#responsive = undefined;
      }
    }
    try {
      const first = await Promise.any([...addresses.values()].map(async (to) => ({ to, answer: await ask(to) })));
      this.#responsive = first.to;
      return first.answer;
    } catch (error) {
      const all = [...failures, ...(error as AggregateError).errors];
      // A broker that is down must not hide what another one said about the credentials.
      const first = all.find((failure) => !(failure instanceof PassingFault)) ?? all[0];
      const others = [...addresses.keys()].slice(last ? 0 : 1).join(', ');
      if (!(first instanceof PassingFault) || others === '') throw first;
      throw new PassingFault('BrokerUnreachable', `${first.message} Also tried: ${others}.`, first.passing);
    }
  }

  async #send<Answer>(to: Address, request: Request<Answer>, options: SendOptions, patience: number): Promise<Answer> {
    const startedAt = performance.now();
    try {
      return await this.#pool.send(to, request, options);
    } catch (error) {
      if (!(error instanceof ConnectionLost)) throw error;
      const name = formatAddress(to);
      const isOurs = this.#pool.hasReached(to) || this.#bootstrap.some((each) => formatAddress(each) === name);
      throw new PassingFault(
        'BrokerUnreachable',
        describeUnreachable(name, error.code, isOurs ? undefined : this.name),
        {
          patienceMs: patience,
          // Capped, so that a long poll, or a pause of this process, does not use up all patience at the first try.
          ageMs: Math.min(performance.now() - startedAt, connectTimeoutMs),
        },
      );
    }
  }
}
