import { type ChildProcess, spawn } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import { once } from 'node:events';
import { mkdir, mkdtemp, open, readFile, rm, writeFile } from 'node:fs/promises';
import { tmpdir } from 'node:os';
import { join } from 'node:path';
import { MongoClient } from 'mongodb';
import { lastLines, RigError } from './commands.ts';
import { tether } from './kafka.ts';
import { fetchMongod } from './mongodb.ts';
import { bundleMongos } from './mongos/bundle.ts';
import { freePorts } from './ports.ts';
import { waitUntil } from './wait.ts';

export interface ShardedMongo {
  /** The router's, as `host:port`. */
  readonly address: string;
  /** Logs in through the router, with the role `root`. */
  readonly url: string;
  readonly client: MongoClient;
  /** Each is a replica set, named `shard-0` and so on. Its clients go straight to the members, and may do anything. */
  readonly shards: readonly { readonly name: string; readonly members: readonly ShardMember[] }[];
  stop(): Promise<void>;
}

interface ShardMember {
  readonly address: string;
  readonly client: MongoClient;
  kill(): Promise<void>;
}

const mongodOptions = [
  ...['--oplogSize=64', '--wiredTigerCacheSizeGB=0.25', '--enableFreeMonitoring=off'],
  '--setParameter=diagnosticDataCollectionEnabled=false',
];

/** Starts a config server, shards and the stand-in for mongos on loopback, with logins. None outlives this process. */
export async function startShardedMongo({ shards = 2, replicas = 1 } = {}): Promise<ShardedMongo> {
  const mongod = await fetchMongod();
  const folder = await mkdtemp(join(tmpdir(), 'weir-sharded-mongodb-'));
  const [key, password] = [randomBytes(24).toString('hex'), randomBytes(12).toString('hex')];
  await writeFile(join(folder, 'key'), key, { mode: 0o400 });
  await writeFile(join(folder, 'mongos.cjs'), bundleMongos());
  const ports = await freePorts(2 + shards * replicas);
  const children: ChildProcess[] = [];
  const clients: MongoClient[] = [];

  const launch = async (command: string[], login: string, authSource: string): Promise<ShardMember> => {
    const port = ports.pop();
    const log = await open(join(folder, `${port}.log`), 'w');
    const args = [...command, `--port=${port}`, '--bind_ip=127.0.0.1', '--nounixsocket', '--keyFile=key'];
    const child = spawn('sh', ['-c', tether, 'sh', ...args], { cwd: folder, stdio: ['pipe', log.fd, log.fd] });
    children.push(child);
    await log.close();
    await waitUntil(`port ${port} listens`, 120, async () => {
      const printed = await readFile(join(folder, `${port}.log`), 'utf8');
      if (child.exitCode !== null) throw new RigError(`${command[0]} ended while starting:\n${lastLines(printed, 10)}`);
      return printed.includes('Waiting for connections');
    });
    const client = new MongoClient(`mongodb://${login}@127.0.0.1:${port}`, { directConnection: true, authSource });
    clients.push(client);
    return { address: `127.0.0.1:${port}`, client, kill: () => kill(child) };
  };
  const startSet = async (name: string, role: string, size: number): Promise<ShardedMongo['shards'][number]> => {
    const starts = Array.from({ length: size }, async (_, at) => {
      await mkdir(join(folder, `${name}-${at}`));
      const command = [mongod, role, `--replSet=${name}`, `--dbpath=${name}-${at}`, ...mongodOptions];
      return launch(command, `__system:${key}`, 'local');
    });
    const members = await Promise.all(starts);
    const { client } = members[0] as ShardMember;
    const hosts = members.map(({ address }, _id) => ({ _id, host: address }));
    const settings = { electionTimeoutMillis: 3000, heartbeatIntervalMillis: 500 };
    await client.db('admin').command({ replSetInitiate: { _id: name, members: hosts, settings } });
    await waitUntil(`${name} has a primary`, 120, async () => {
      const hellos = await Promise.all(members.map((member) => member.client.db('admin').command({ hello: 1 })));
      return hellos.some((hello) => hello.isWritablePrimary);
    });
    // The clients first saw members of no set, which have no sessions.
    for (const member of members) await member.client.close().then(() => member.client.connect());
    return { name, members };
  };
  const stop = async (): Promise<void> => {
    await Promise.all(children.map(kill));
    await Promise.all(clients.map((client) => client.close()));
    await rm(folder, { recursive: true, force: true });
  };

  try {
    const [config, ...sets] = await Promise.all([
      startSet('config-servers', '--configsvr', 1),
      ...Array.from({ length: shards }, (_, at) => startSet(`shard-${at}`, '--shardsvr', replicas)),
    ]);
    await config.members[0]?.client.db('admin').command({ createUser: 'root', pwd: password, roles: ['root'] });
    const mongos = [process.execPath, 'mongos.cjs', `--configdb=${config.name}/${config.members[0]?.address}`];
    const { address, client } = await launch(mongos, `root:${password}`, 'admin');
    for (const { name, members } of sets)
      await client.db('admin').command({ addShard: `${name}/${members[0]?.address}` });
    return { address, url: `mongodb://root:${password}@${address}`, client, shards: sets, stop };
  } catch (error) {
    await stop();
    throw error;
  }
}

async function kill(child: ChildProcess): Promise<void> {
  if (child.exitCode !== null || child.signalCode !== null) return;
  child.kill('SIGKILL');
  await once(child, 'exit');
}
