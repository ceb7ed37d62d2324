import { collectionCommands } from './commands/collections.ts';
import type { Client, Command, Commands, Request, Router } from './commands/command.ts';
import { connectionCommands } from './commands/connection.ts';
import { cursorCommands } from './commands/cursors.ts';
import { documentCommands } from './commands/documents.ts';
import { settingsCommands } from './commands/settings.ts';
import { shardingCommands } from './commands/sharding.ts';
import { statisticsCommands } from './commands/statistics.ts';
import { failure, replyOf } from './failures.ts';
import { permits } from './privileges.ts';
import { RawDocument } from './raw-document.ts';
import { forClient } from './replies.ts';
import type { Message } from './wire.ts';

const commands: Commands = {
  ...connectionCommands,
  ...documentCommands,
  ...cursorCommands,
  ...collectionCommands,
  ...statisticsCommands,
  ...shardingCommands,
  ...settingsCommands,
};

export async function answer(router: Router, client: Client, message: Message): Promise<RawDocument> {
  const reply = await execute(router, client, message).catch(replyOf);
  const operationTime = reply.has('operationTime') ? undefined : router.clock.time;
  return router.clock.stamp(forClient(reply, message.body.has('txnNumber')).with({ operationTime }));
}

async function execute(router: Router, client: Client, { body, sequences, legacy }: Message): Promise<RawDocument> {
  const [name = ''] = body.names;
  const command = Object.hasOwn(commands, name) ? commands[name] : undefined;
  if (!command) throw failure('CommandNotFound', `no such cmd: ${name} (in the rig's stand-in for mongos)`);
  if (legacy && command !== commands.hello) {
    throw failure('UnsupportedOpQueryCommand', `Unsupported OP_QUERY command: ${name}`);
  }
  const [db, target] = [body.get('$db'), body.get(name)];
  // This also keeps `__system` from logging in.
  if (db === 'local') throw failure('IllegalOperation', "Can't use 'local' database through mongos");
  if (command.adminOnly && db !== 'admin') {
    throw failure('Unauthorized', `${name} may only be run against the admin database.`);
  }

  const user = command.needs === 'nothing' ? undefined : client.user && (await router.users?.find(client.user));
  const request: Request = {
    ...{ ...router, client, name, db, target, namespace: `${db}.${target}`, sequences },
    // Members do not have the internal commands in any version of the stable API.
    body: body.without('apiVersion', 'apiStrict', 'apiDeprecationErrors'),
    may: (need) => !router.users || permits(user?.inheritedPrivileges ?? [], need),
  };
  if (router.users) authorize(command, request, user !== undefined);
  if (user || !router.users) router.clock.observe(body);
  if (body.has('autocommit')) throw failure('CommandNotSupported', "The rig's mongos has no transactions.");
  return RawDocument.of(await command.run(request));
}

function authorize({ needs }: Command, request: Request, loggedIn: boolean): void {
  if (needs === 'nothing') return;
  const { name, db, target } = request;
  if (!loggedIn) throw failure('Unauthorized', `command ${name} requires authentication`);
  if (needs === 'login' || needs(request).every(request.may)) return;
  throw failure('Unauthorized', `not authorized on ${db} to execute command { ${name}: ${JSON.stringify(target)} }`);
}
