import { readFile, writeFile } from 'node:fs/promises';
import { join } from 'node:path';
import type { Db, MongoClient } from 'mongodb';
import { startPart } from '../../../cli/jitter/part.ts';
import { testPassword, Visitor } from '../../../jobs/tweets/jitter/testing/visitor.ts';
import { checkout } from '../../rig/checkout.ts';
import { RigError, say } from '../../rig/commands.ts';
import type { Bench } from '../workload.ts';

export interface Server {
  readonly address: string;
  readonly client: MongoClient;
  /** With the login, on shards. */
  readonly url?: string;
  stop(): Promise<void>;
}

export const users = 20_000;
export const follows = 5000;
export const reader = 'badger_1';

/** One database of made-up users and posts, and the processes that run on it. They end with `signal`. */
export class Site {
  readonly db: Db;
  readonly #server: Server;
  readonly #bench: Bench;
  readonly #signal: AbortSignal;
  readonly #parts: Promise<unknown>[] = [];

  constructor(server: Server, database: string, bench: Bench, signal: AbortSignal) {
    this.db = server.client.db(database);
    this.#server = server;
    this.#bench = bench;
    this.#signal = signal;
  }

  /** Gives the reader and those whom the reader follows. */
  async fill(posts: number): Promise<string[]> {
    const { databaseName } = this.db;
    say(`Generating ${posts} posts at ${this.#server.address}.`);
    if (this.#server.url) {
      await this.db.admin().command({ enableSharding: databaseName });
      for (const name of ['users', 'posts', 'timelines', 'recent']) {
        await this.db.admin().command({ shardCollection: `${databaseName}.${name}`, key: { userName: 'hashed' } });
      }
    }
    // Each user writes half of the most, on average. The 2% more keep the total above `posts`.
    const sizes = [`--users=${users}`, '--follows=20', `--posts=${Math.ceil((2.04 * posts) / users)}`];
    const output = `--output=mongodb://${this.#server.address}/${databaseName}`;
    await this.#weir('generate', 'jitter', ...sizes, '--seed=1', `--password=${testPassword}`, output).done();
    const others = this.db.collection('users').find({ userName: { $ne: reader } }, { sort: '_id', limit: follows });
    const following: string[] = (await others.toArray()).map(({ userName }) => userName);
    await this.db.collection('users').updateOne({ userName: reader }, { $set: { following } });
    return [reader, ...following];
  }

  /** Starts the app, builds the timelines and starts the speed layer. Gives the app's address. */
  async serve(): Promise<string> {
    const app = this.#start(join(checkout, 'dist/jobs/tweets/jitter/main.js'));
    await Promise.race([app.said('Jitter is at'), app.done()]);
    await this.#weir('run', await this.#manifest('timelines')).done();
    const topic = `kafka://${this.#bench.broker}/${this.db.databaseName}`;
    this.#weir('run', await this.#manifest('fan-out'), `--input=posts=${topic}`, `--id=${this.db.databaseName}`);
    return /Jitter is at (\S+)/.exec(app.lines.join('\n'))?.[1] ?? '';
  }

  ended(): Promise<unknown> {
    return Promise.all(this.#parts);
  }

  async #manifest(name: string): Promise<string> {
    const text = await readFile(join(checkout, `manifests/jitter/${name}.yaml`), 'utf8');
    const path = join(this.#bench.folder, `${this.db.databaseName}-${name}.yaml`);
    await writeFile(path, text.replaceAll('collection: jitter.', `collection: ${this.db.databaseName}.`));
    return path;
  }

  #weir(...args: string[]) {
    return this.#start(join(checkout, 'bin/weir.js'), ...args);
  }

  #start(...args: string[]) {
    const { address, url = `mongodb://${address}` } = this.#server;
    const { username, password } = new URL(url);
    const environment = {
      ...process.env,
      ...(username && { WEIR_MONGODB_USERNAME: username, WEIR_MONGODB_PASSWORD: password }),
      WEIR_SECRET_JITTER_CONNECTION_SERVERS: address,
      WEIR_SECRET_JITTER_CONNECTION_USERNAME: username,
      WEIR_SECRET_JITTER_CONNECTION_PASSWORD: password,
      JITTER_MONGODB: url,
      JITTER_DATABASE: this.db.databaseName,
      JITTER_KAFKA: this.#bench.broker,
      JITTER_TOPIC: this.db.databaseName,
      JITTER_PORT: '0',
    };
    const lines: string[] = [];
    const onLine = (line: string): void => {
      lines.push(line);
      say(`  ${line}`);
    };
    const { succeeded, said } = startPart(args, { environment, signal: this.#signal, onLine });
    this.#parts.push(succeeded);
    const done = async (): Promise<void> => {
      if (!(await succeeded)) throw new RigError(`${args.slice(0, 3).join(' ')} failed:\n${lines.join('\n')}`);
    };
    return { lines, said, done };
  }
}

export async function loggedIn(url: string, userName: string): Promise<Visitor> {
  const visitor = new Visitor(url);
  await visitor.logIn(userName);
  return visitor;
}
