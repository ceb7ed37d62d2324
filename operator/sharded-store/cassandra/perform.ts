import { randomBytes } from 'node:crypto';
import type { Client } from 'cassandra-driver';
import { addressOf, type Connections, causeOf, type Target, withLogin } from './connections.ts';
import { askAgent } from './node/agent.ts';
import { factorsOf } from './observe.ts';
import { type Command, dataCenter } from './seen.ts';

const stockLogin = { username: 'cassandra', password: 'cassandra' };

const name = (text: string): string => `"${text.replaceAll('"', '""')}"`;
const literal = (text: string): string => `'${text.replaceAll("'", "''")}'`;
const replication = (factor: number): string =>
  `replication = {'class': 'NetworkTopologyStrategy', '${dataCenter}': ${factor}}`;

export async function perform(command: Command, target: Target, connections: Connections): Promise<void> {
  const { admin, application } = target.access;
  try {
    await carryOut(command, target, connections);
  } catch (error) {
    // The driver's errors hold the statement, and Cassandra's may quote it.
    const said = causeOf(error).message.replaceAll(admin.password, '…').replaceAll(application.password, '…');
    throw new Error(`${target.member.name}: ${said}`);
  }
}

async function carryOut(command: Command, target: Target, connections: Connections): Promise<unknown> {
  const { admin, application, memberKey } = target.access;
  const run = (...statements: string[]): Promise<void> =>
    connections.use(target, async (client) => {
      for (const statement of statements) await client.execute(statement);
    });
  const app = name(application.username);
  switch (command.kind) {
    case 'order': {
      const { order, turn, node } = command;
      if (order.kind === 'nodetool' && order.words[0] === 'decommission')
        await connections.use(target, forgetSentRanges);
      return askAgent({ name: node, address: addressOf(target.member) as string }, memberKey, { order, turn });
    }
    case 'createAdmin': {
      const rights = `superuser = true and login = true and password = ${literal(admin.password)}`;
      return withLogin(target, stockLogin, (client) =>
        client.execute(`create role if not exists ${name(admin.username)} with ${rights}`),
      );
    }
    case 'disableStockLogin': {
      // The role stays, because a node that finds no roles makes it anew.
      const password = literal(randomBytes(24).toString('hex'));
      return run(`alter role cassandra with superuser = false and login = false and password = ${password}`);
    }
    case 'createApplication':
      return run(
        `create role if not exists ${app}`,
        `alter role ${app} with login = true and password = ${literal(application.password)}`,
        `grant create on all keyspaces to ${app}`,
      );
    case 'grant':
      return run(
        ...command.keyspaces.map(
          (keyspace) =>
            `grant create, alter, drop, select, modify on all tables in keyspace ${name(keyspace)} to ${app}`,
        ),
      );
    case 'createKeyspace':
      return run(`create keyspace if not exists ${name(command.keyspace)} with ${replication(command.factor)}`);
    case 'replicate':
      if ((await connections.use(target, factorsOf))[command.keyspace] !== command.from) return;
      return run(`alter keyspace ${name(command.keyspace)} with ${replication(command.to)}`);
  }
}

/** A decommission skips the ranges that an earlier attempt sent, though they may have been written to since. */
async function forgetSentRanges(client: Client): Promise<void> {
  const keyspaces = Object.keys(await factorsOf(client)).map(literal);
  await client.execute(
    `delete from system.transferred_ranges_v2 where operation = 'Unbootstrap' and keyspace_name in (${keyspaces.join(', ')})`,
  );
}
