// Stands in for mongos, of which no build can be had from a package registry. The sharding itself is all in mongod.
import { readFileSync } from 'node:fs';
import { createServer, type Socket } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { createSecureContext, createServer as createTlsServer } from 'node:tls';
import { Clock } from './clock.ts';
import { Cluster } from './cluster.ts';
import type { Client, Router } from './commands/command.ts';
import { answer } from './dispatch.ts';
import { succeeded } from './failures.ts';
import { type Options, readKey, readOptions } from './options.ts';
import { Placements } from './placement.ts';
import type { RawDocument } from './raw-document.ts';
import { MemberLogin } from './scram.ts';
import { Users } from './users.ts';
import { encodeReply, messagesOf } from './wire.ts';

function log(msg: string): void {
  console.log(JSON.stringify({ t: new Date(), msg }));
}

async function serve(router: Router, client: Client, socket: Socket): Promise<void> {
  socket.setNoDelay().on('error', () => {});
  for await (const message of messagesOf(socket)) {
    const reply = await answer(router, client, message);
    if (!reply.get('ok')) log(`${message.body.names[0]} failed: ${reply.get('errmsg')}`);
    if (!message.moreToCome) socket.write(encodeReply(message, reply));
  }
}

/** Like mongos, it takes no connection until the config servers have answered. */
async function awaitBuildInfo(cluster: Cluster): Promise<RawDocument> {
  for (let said = ''; ; await sleep(500)) {
    try {
      const reply = await (await cluster.config.primary()).send({ buildInfo: 1, $db: 'admin' });
      return succeeded(reply).only('version', 'gitVersion', 'versionArray', 'modules', 'bits', 'maxBsonObjectSize');
    } catch (error) {
      cluster.config.forgetPrimary();
      if (said !== String(error)) log(`Waiting for the config servers: ${error}`);
      said = String(error);
    }
  }
}

async function start(options: Options): Promise<void> {
  const pem = options.tlsCertificateKeyFile && readFileSync(options.tlsCertificateKeyFile);
  const identity = pem ? { key: pem, cert: pem, ca: readFileSync(options.tlsCAFile ?? '') } : undefined;
  const login = options.keyFile ? new MemberLogin(readKey(options.keyFile)) : undefined;
  const clock = new Clock();
  const cluster = new Cluster(options.configdb ?? '', { clock, login, tls: identity && createSecureContext(identity) });
  const buildInfo = await awaitBuildInfo(cluster);
  const [users, placements] = [login && new Users(cluster), new Placements(cluster)];
  const router: Router = { cluster, clock, users, placements, cursors: new Map(), buildInfo };
  // Keeps the clock as fresh as the real one's reports to the config servers do.
  setInterval(() => cluster.shards().catch(() => {}), 10_000);

  let connections = 0;
  const accept = (socket: Socket): void => {
    serve(router, { id: ++connections }, socket).catch(() => socket.destroy());
  };
  const rejectUnauthorized = !options.tlsAllowConnectionsWithoutCertificates;
  const everywhere = options.ipv6 ? '::' : '0.0.0.0';
  for (const host of options.bind_ip_all ? [everywhere] : (options.bind_ip ?? '127.0.0.1').split(',')) {
    const server = identity
      ? createTlsServer({ ...identity, requestCert: true, rejectUnauthorized }, accept)
      : createServer(accept);
    server.listen(Number(options.port ?? 27017), host, () => log('Waiting for connections'));
  }
}

async function main(): Promise<void> {
  // Process 1 of a container gets no signal that it has no handler for.
  for (const signal of ['SIGTERM', 'SIGINT']) process.on(signal, () => process.exit(0));
  const options = readOptions(process.argv.slice(2));
  if (options.version) console.log("mongos version v6.0.5 (the rig's stand-in)");
  else await start(options);
}

main().catch((error: Error) => {
  console.error(error.message);
  process.exit(2);
});
