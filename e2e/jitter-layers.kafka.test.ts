import { ObjectId } from 'mongodb';
import { expect, onTestFinished, test, vi } from 'vitest';
import { startJitter } from '../jobs/tweets/jitter/server.ts';
import { testPassword, Visitor } from '../jobs/tweets/jitter/testing/visitor.ts';
import { plainTimelines } from '../jobs/tweets/testing/oracles.ts';
import { BoundedInputs } from '../runner/bounded-inputs.ts';
import { createTopic } from '../runner/connectors/kafka/testing/topics.ts';
import { loadOnlyJob } from '../runner/manifest/load.ts';
import { packFolders } from '../runner/manifest/packs.ts';
import { startJob } from '../runner/testing/run.ts';
import { describeKafka, kafkaBroker, uniqueName } from './rig/testing/kafka.ts';
import { describeMongo } from './rig/testing/mongodb.ts';
import { Desk, packManifest } from './testing/weir.ts';

const patience = { timeout: 120_000, interval: 100 };
const reader = 'badger_1';

describeKafka('Jitter', () =>
  describeMongo(
    'on a plain mongod',
    (mongo) => {
      const collection = (name: string) => mongo.client.db('jitter').collection(name);
      const recentOf = (filter: object) => collection('recent').countDocuments(filter);

      async function populate(desk: Desk) {
        await mongo.client.db('jitter').dropDatabase();
        const sizes = ['--users=12', '--follows=11', '--posts=20', '--seed=3', `--password=${testPassword}`];
        return desk.ok('generate', 'jitter', ...sizes, '--output', `mongodb://${mongo.address}/jitter`);
      }

      async function expectedHome(userName: string): Promise<string[]> {
        const all = async (name: string) => JSON.parse(JSON.stringify(await collection(name).find().toArray()));
        const timelines = plainTimelines(await all('users'), await all('posts'), Number.POSITIVE_INFINITY);
        return timelines.find((timeline) => timeline.userName === userName)?.posts ?? [];
      }

      async function start(name: string, overrides = {}) {
        vi.stubEnv('WEIR_SECRET_JITTER_CONNECTION_SERVERS', mongo.address);
        const { job } = await loadOnlyJob(packManifest(`jitter/${name}`), { packFolders: packFolders(), overrides });
        return startJob(job);
      }

      /** Does what the server would within minutes, with none of its grace. */
      async function expire(): Promise<number> {
        await (await start('expire-recent')).done;
        return (await collection('recent').deleteMany({ covered: { $type: 'date' } })).deletedCount;
      }

      test('loses no post to a rebuild that overlaps it, is late, or is half written', async () => {
        await populate(new Desk());
        const topic = uniqueName('posts');
        await createTopic(kafkaBroker(), topic, 2);
        const places = { mongodb: `mongodb://${mongo.address}`, database: 'jitter', brokers: [kafkaBroker()], topic };
        const app = await startJitter({ ...places, host: '127.0.0.1', port: 0 });
        onTestFinished(() => app.close());
        const fanOut = { inputs: [`posts=kafka://${kafkaBroker()}/${topic}`], id: topic, params: ['maxFollowers=11'] };
        await start('fan-out', fanOut);

        const [author, star] = [new Visitor(app.url), new Visitor(app.url)];
        const followers = [reader, 'beaver_2'].map((name) => ({ name, visitor: new Visitor(app.url) }));
        await Promise.all([author.signUp('author'), star.signUp('star')]);
        await Promise.all(followers.map(({ name, visitor }) => visitor.logIn(name)));
        // Long ago, so that the app does not ask for these authors' posts itself.
        const users = collection('users');
        await users.updateMany({ userName: /_\d+$/ }, { $addToSet: { following: 'star' } });
        await users.updateMany(
          { userName: /_[12]$/ },
          { $addToSet: { following: { $each: ['author', 'curlew_3', 'dipper_4', 'egret_5'] } } },
        );
        const post = async (text: string) => {
          await author.post(text);
          const postId = (await collection('posts').findOne({ text }))?._id;
          await expect.poll(() => recentOf({ postId }), patience).toBe(2);
        };
        const expectWholeHomes = async () => {
          for (const { name, visitor } of followers) {
            expect(await visitor.postIds('/', { toTheEnd: true })).toEqual(await expectedHome(name));
          }
        };

        await post('before any rebuild');
        expect(await expire()).toBe(0);

        // The post comes when the rebuild has read all the posts, and has written no timeline.
        const { loadNamed } = BoundedInputs.prototype;
        const overlap = vi.spyOn(BoundedInputs.prototype, 'loadNamed').mockImplementation(async function (
          this: BoundedInputs,
          ...args
        ) {
          await loadNamed.apply(this, args);
          if (args[0].name === 'posts') await post('during a rebuild');
        });
        await (await start('timelines')).done;
        overlap.mockRestore();
        expect([await expire(), await recentOf({})]).toEqual([2, 2]);
        await expectWholeHomes();

        await star.post('to more than maxFollowers');
        await expect.poll(() => collection('popular').distinct('userName'), patience).toEqual(['star']);
        await post('while the rebuild is late');
        expect([await expire(), await recentOf({})]).toEqual([0, 4]);
        await expectWholeHomes();

        await mongo.client.db('jitter').command({ collMod: 'timelines', validator: { userName: { $ne: reader } } });
        await (await start('timelines')).done;
        expect([await expire(), await recentOf({ userName: reader })]).toEqual([2, 2]);
        await expectWholeHomes();

        await mongo.client.db('jitter').command({ collMod: 'timelines', validator: {} });
        await (await start('timelines')).done;
        expect([await expire(), await recentOf({})]).toEqual([2, 0]);
        await expectWholeHomes();
        const stored = await collection('timelines').findOne({ userName: reader });
        expect(stored?.posts).toEqual((await expectedHome(reader)).map((id) => new ObjectId(id)));
        const expiring = (await collection('recent').indexes()).filter((index) => 'expireAfterSeconds' in index);
        expect(expiring.map(({ key }) => key)).toEqual([{ covered: 1 }]);
      });

      test('runs whole from one command, and stops at a signal', async () => {
        const desk = new Desk();
        await populate(desk);
        const running = desk.start(['jitter', '--mongodb', mongo.address, '--kafka', kafkaBroker(), '--port=0']);
        // Killed outright, it would leave its parts behind.
        onTestFinished(async () => {
          running.child.kill();
          await running.ended;
        });
        const printed = () => running.printed.stderr;
        await expect.poll(printed, patience).toMatch(/Jitter is at|Error/);
        const author = new Visitor(/Jitter is at (\S+)/.exec(printed())?.[1] ?? printed());
        await author.signUp('author');
        const follower = new Visitor(author.url);
        await follower.logIn(reader);
        await follower.follow('author');
        await author.post('hello');

        await expect.poll(() => recentOf({ userName: reader, postId: { $type: 'objectId' } }), patience).toBe(1);
        await expect.poll(printed, patience).toMatch(/^popularity +(Done|Failed)/m);
        expect(await follower.postIds()).toEqual((await expectedHome(reader)).slice(0, 20));
        expect(await collection('timelines').countDocuments({ builtAt: { $type: 'date' } })).toBeGreaterThan(11);
        running.child.kill();
        expect(await running.ended).toMatchObject({
          code: 0,
          stderr: expect.not.stringMatching(/Warning|Error|Failed/),
        });
      });

      test('is generated once for a seed, and a wrong place is refused', async () => {
        const desk = new Desk();
        const generate = (output: string) =>
          desk.weir('generate', 'jitter', '--users=5', '--seed=1', '--output', output);
        const url = `mongodb://${mongo.address}/again`;
        await generate(url);
        expect((await generate(url)).stderr).toMatch(/Wrote 0 users.*\n5 more were there already/);
        await generate('folder');
        const stored = await mongo.client.db('again').collection('posts').find({}, { sort: '_id' }).toArray();
        expect(desk.read('folder/posts.jsonl')).toBe(stored.map((post) => `${JSON.stringify(post)}\n`).join(''));
        expect(await generate(`${url}/posts`)).toMatchObject({
          code: 2,
          stderr: expect.stringContaining('Give a folder'),
        });
      });
    },
    {},
  ),
);
