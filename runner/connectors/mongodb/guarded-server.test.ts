import { afterEach, beforeAll, expect, test, vi } from 'vitest';
import { describeMongo } from '../../../e2e/rig/testing/mongodb.ts';
import { waitUntil } from '../../../e2e/rig/wait.ts';
import { useConnectors } from '../testing/harness.ts';
import { follow, newPlace } from './testing/places.ts';

const majority = { writeConcern: { w: 'majority' } } as const;
const password = 'p@ss:/word %';

describeMongo(
  'MongoDB with TLS, logins and a short oplog',
  (mongo) => {
    const { database, open, read, write, differences } = useConnectors();
    const key = ['id'];

    /** A place whose Secret has these keys. */
    function guarded(keys: Record<string, string | undefined> = {}, more = {}) {
      const name = `s${Math.random().toString(36).slice(2)}`;
      for (const [variable, value] of Object.entries({
        USERNAME: 'job',
        PASSWORD: password,
        CA_CRT: mongo.certificates?.ca,
        ...keys,
      })) {
        vi.stubEnv(`WEIR_SECRET_${name.toUpperCase()}_${variable}`, value);
      }
      return newPlace(mongo, { tls: true, secret: name, ...more });
    }

    beforeAll(async () => {
      const roles = (role: string) => [{ role, db: 'tests' }];
      await mongo.client.db('admin').command({ createUser: 'job', pwd: password, roles: roles('readWrite') });
      await mongo.client.db('tests').command({ createUser: 'reader', pwd: password, roles: roles('read') });
      await mongo.client.db('$external').command({ createUser: 'CN=job', roles: roles('readWrite') });
    });
    afterEach(() => void vi.unstubAllEnvs());

    test('a job is let in by the environment, or by its certificate', async () => {
      const { ca, client } = mongo.certificates ?? {};
      const own = { USERNAME: undefined, PASSWORD: undefined, TLS_CRT: client?.certificate, TLS_KEY: client?.key };
      const { location } = guarded(own, { authSource: '$external' });
      await write(location, 'select 1 as id', { key });
      for (const [name, value] of Object.entries({
        USERNAME: 'reader',
        PASSWORD: password,
        CA_CRT: ca,
        AUTH_SOURCE: 'tests',
      })) {
        vi.stubEnv(`WEIR_MONGODB_${name}`, value);
      }
      const byUrl = {
        kind: 'mongodb',
        servers: location.servers,
        collection: location.collection,
        fromEnvironment: true,
      } as const;
      expect((await read(byUrl)).rows).toMatchObject([{ id: 1 }]);
    });

    test('each way of being kept out names its fix', async () => {
      const cases = [
        [guarded({ PASSWORD: 'wrong' }), /refused the login of "job"\. Check WEIR_SECRET_\w+_PASSWORD/, true],
        [guarded({ USERNAME: undefined, PASSWORD: undefined }), /wants a login\. Name a secret/, true],
        [guarded({ USERNAME: 'reader' }, { authSource: 'tests' }), /may not index tests\.\w+\. Grant/, true],
        [guarded({ CA_CRT: undefined }), /not signed by a public CA/, true],
        [
          guarded({}, { servers: [mongo.address.replace('localhost', '127.0.0.1')] }),
          /certificate is for DNS:localhost/,
          true,
        ],
        [guarded({}, { tls: false }), /Add "tls: true"/, false],
      ] as const;
      const errors = await Promise.all(cases.map(([{ location }]) => open(location, { key }).catch((error) => error)));
      expect(errors.map(({ message, permanent }) => [message, permanent])).toEqual(
        cases.map(([, message, permanent]) => [expect.stringMatching(message), permanent]),
      );
    });

    test('a position that the oplog has lost stalls, or follows onExpired', async () => {
      const [{ location, collection }, filler] = [guarded(), mongo.collection()];
      const journal: string[] = [];
      const start = (more = {}) => follow(database(), location, '_id integer', [...journal], more);
      await (await follow(database(), location, '_id integer', journal)).drain();
      await collection.insertOne({ _id: 1 }, majority);
      const { operationTime } = await mongo.client.db().command({ ping: 1 });
      const oplog = mongo.client.db('local').collection('oplog.rs');
      await waitUntil('the oplog has moved on', 120, async () => {
        await filler.insertOne({ pad: 'x'.repeat(1_000_000) }, majority);
        await mongo.client.db('admin').command({ fsync: 1 });
        return (await oplog.findOne({}, { projection: { ts: 1 } }))?.ts.greaterThan(operationTime);
      });
      const stall = { reason: 'OffsetExpired', permanent: true, message: expect.stringContaining('Set onExpired') };
      await expect((await start()).drain()).rejects.toMatchObject(stall);
      expect(await (await start({ onExpired: 'earliest' })).drain()).toEqual(['1']);
      expect(await (await start({ onExpired: 'latest' })).drain()).toEqual([]);
    });

    test('a scan, a write and a change stream come through a crash with exactly the right rows', async () => {
      const [from, to, watched] = [guarded(), guarded(), guarded()];
      // Replies of 16 MiB, and keys of two BSON types.
      const pad = 'x'.repeat(100_000);
      const documents = Array.from({ length: 600 }, (_, n) => ({ _id: n < 500 ? n : `s${n}`, n, pad }));
      await from.collection.insertMany(documents, majority);
      const stream = await follow(database(), watched.location, '_id integer', []);
      await stream.drain();
      await watched.collection.insertOne({ _id: 1 }, majority);
      const warnings: string[] = [];
      const sink = await open(to.location, { key }, { warn: (message) => warnings.push(message) });

      const rows = 'select range::integer as id from range(3000)';
      let crash: Promise<unknown> | undefined;
      const progress = () => {
        const restart = () => waitUntil('the write has failed', 60, () => warnings.length > 0).then(mongo.restart);
        crash ??= mongo.kill().then(() => Promise.all([sink.write(rows), restart()]));
      };
      const scan = await read(from.location, { columns: 'n integer, pad varchar', progress });
      await crash;
      expect(await differences(`(select n from ${scan.table})`, 'from range(600)')).toEqual([]);
      expect(await differences((await read(to.location, { columns: 'id integer' })).table, rows)).toEqual([]);
      expect([scan.warnings[0], warnings[0]]).toEqual(Array(2).fill(expect.stringContaining('Trying again')));
      await watched.collection.insertOne({ _id: 2 }, majority);
      expect(await stream.drain()).toEqual(['1', '2']);
    });
  },
  { secure: true, shortOplog: true },
);
