import { ObjectId } from 'mongodb';
import { expect, it, onTestFinished } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../../../e2e/rig/testing/kafka.ts';
import { describeMongo } from '../../../../e2e/rig/testing/mongodb.ts';
import { waitUntil } from '../../../../e2e/rig/wait.ts';
import { api, startRelay } from '../../../../runner/connectors/kafka/testing/relay.ts';
import { readCommitted } from '../../../../runner/connectors/kafka/testing/topics.ts';
import { openSite, posted, type Site } from '../testing/site.ts';
import { storedId } from './documents.ts';

const allAnnounced = ({ store }: Site) =>
  waitUntil('no post waits', 60, async () => (await store.posts.countDocuments({ unannounced: true })) === 0);
const recordsIn = async (topic: string) =>
  (await readCommitted(kafkaBroker(), topic)).map(({ value }) => JSON.parse(value));

describeKafka('a new post', () => {
  describeMongo('with MongoDB', (mongo) => {
    it('waits while Kafka does not confirm it, and then arrives', async () => {
      const [relay, topic] = [await startRelay(kafkaBroker()), uniqueName('posts')];
      let lost = 0;
      relay.intercept = (key) => (key === api.produce && ++lost ? 'lose answer' : 'pass');
      const site = await openSite(mongo, { brokers: [relay.broker], topic });
      onTestFinished(site.close);
      const { id } = await posted(await site.member('author'), 'Hello');
      await waitUntil('the write has been tried again', 60, () => lost > 1);
      const post = await site.store.posts.findOne({ _id: storedId(id) });
      expect(post?.unannounced).toBe(true);

      relay.intercept = () => 'pass';
      await allAnnounced(site);
      expect((await recordsIn(topic))[0]).toEqual({
        _id: id,
        userName: 'author',
        text: 'Hello',
        date: post?.date.toISOString(),
      });
    });

    it('is sent by another replica if its own never reached Kafka, and a repost is listed in its original', async () => {
      const [site, topic] = [await openSite(mongo), uniqueName('posts')];
      onTestFinished(site.close);
      const { id } = await posted(await site.member('author'), 'Hello');
      // More than one write's worth, as a replica leaves them that dies after each insert.
      const reposts = Array.from({ length: 501 }, (_, n) => ({
        ...{ _id: new ObjectId(), userName: `user_${n}`, text: '', date: new Date(), unannounced: true as const },
        ...(n < 2 && { repostOf: storedId(id), repostOfUser: 'author' }),
      }));
      await site.store.posts.insertMany(reposts);

      await site.replica({ brokers: [kafkaBroker()], topic });
      await allAnnounced(site);
      const ids = reposts.map(({ _id }) => String(_id));
      expect((await recordsIn(topic)).map(({ _id }) => _id).sort()).toEqual([id, ...ids].sort());
      expect((await site.store.posts.findOne({ _id: storedId(id) }))?.reposts?.map(String).sort()).toEqual(
        ids.slice(0, 2),
      );
    });
  });
});
