import { hostname } from 'node:os';
import type { Binary, Document } from 'mongodb';
import { failure } from '../failures.ts';
import { attributesOf, challenge, hashes, type Mechanism } from '../scram.ts';
import { mostMessageBytes } from '../wire.ts';
import { type Command, type Commands, onCluster, type Request } from './command.ts';

/** With no `topologyVersion` in the answer, drivers poll and do not stream. */
const hello: Command = {
  needs: 'nothing',
  async run({ name, body, client, users }) {
    const [db = '', user] = body.get<string>('saslSupportedMechs')?.split(/\.(.*)/s) ?? [];
    const known = user ? await users?.find({ user, db }) : undefined;
    return {
      [name === 'hello' ? 'isWritablePrimary' : 'ismaster']: true,
      helloOk: body.get('helloOk'),
      msg: 'isdbgrid',
      maxBsonObjectSize: 16 * 1024 * 1024,
      maxMessageSizeBytes: mostMessageBytes,
      maxWriteBatchSize: 100_000,
      localTime: new Date(),
      logicalSessionTimeoutMinutes: 30,
      connectionId: client.id,
      maxWireVersion: 17,
      minWireVersion: 0,
      saslSupportedMechs: known && Object.keys(known.credentials),
    };
  },
};

const refusal = (): Error => failure('AuthenticationFailed', 'Authentication failed.');
const payloadOf = ({ body }: Request): string => body.get<Binary>('payload')?.toString('utf8') ?? '';
const step = (payload: string, done: boolean): Document => ({ conversationId: 1, done, payload: Buffer.from(payload) });

async function startLogin(request: Request): Promise<Document> {
  const { body, client, db, users } = request;
  const mechanism = body.get<Mechanism>('mechanism');
  if (!mechanism || !Object.hasOwn(hashes, mechanism)) {
    throw failure('MechanismUnavailable', `Received authentication for mechanism ${mechanism} which is not enabled`);
  }
  const user = (attributesOf(payloadOf(request)).n ?? '').replaceAll('=2C', ',').replaceAll('=3D', '=');
  const credential = (await users?.find({ user, db }))?.credentials[mechanism];
  if (!credential) throw refusal();
  const { serverFirst, verify } = challenge(mechanism, credential, payloadOf(request));
  const done = body.get('options')?.skipEmptyExchange === true;
  client.conversation = (clientFinal) => {
    const serverFinal = verify(clientFinal);
    if (!serverFinal) throw refusal();
    client.user = { user, db };
    if (!done) client.conversation = () => step('', true);
    return step(serverFinal, done);
  };
  return step(serverFirst, false);
}

function continueLogin(request: Request): Document {
  const { conversation } = request.client;
  request.client.conversation = undefined;
  if (!conversation) throw refusal();
  return conversation(payloadOf(request));
}

const buildInfo: Command = { needs: 'nothing', run: (request) => request.buildInfo };

export const connectionCommands: Commands = {
  ...{ hello, isMaster: hello, ismaster: hello, buildInfo, buildinfo: buildInfo },
  saslStart: { needs: 'nothing', run: startLogin },
  saslContinue: { needs: 'nothing', run: continueLogin },
  ping: { needs: 'nothing', run: () => ({}) },
  isdbgrid: { needs: 'nothing', run: () => ({ isdbgrid: 1, hostname: hostname() }) },
  // The shards let sessions expire by themselves.
  endSessions: { needs: 'nothing', run: () => ({}) },
  refreshSessions: { needs: 'login', run: () => ({}) },
  connectionStatus: {
    needs: 'nothing',
    async run({ client, users, body }) {
      const user = client.user && (await users?.find(client.user));
      const privileges = { authenticatedUserPrivileges: user?.inheritedPrivileges ?? [] };
      const authInfo = {
        authenticatedUsers: user ? [client.user] : [],
        authenticatedUserRoles: user?.inheritedRoles ?? [],
        ...(body.get('showPrivileges') ? privileges : {}),
      };
      return { authInfo };
    },
  },
  serverStatus: {
    needs: onCluster('serverStatus'),
    run: (request) => ({
      host: hostname(),
      version: request.buildInfo.get('version'),
      process: 'mongos',
      uptime: Math.round(process.uptime()),
      localTime: new Date(),
    }),
  },
  replSetGetStatus: {
    needs: 'login',
    run: () => ({ info: 'mongos', ok: 0, errmsg: 'replSetGetStatus is not supported through mongos' }),
  },
};
