import { expect, it } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import { withClient } from '../../connectors/kafka/testing/topics.ts';
import { patience } from '../testing/kafka-job.ts';
import { Journal } from './journal.ts';
import { Transaction } from './transaction.ts';

describeKafka("a watched source's journal", () => {
  it('is read back past aborted entries, and is replaced by its summary when it has grown', () =>
    withClient(kafkaBroker(), async (home) => {
      const topic = uniqueName('journal');
      await home.ensureTopics([{ topic, partitions: 1 }]);
      const producer = await home.transactionalProducer(topic, { timeoutMs: 60_000 });
      const session = {
        home,
        producer,
        context: {},
        layout: { topicOf: () => topic },
        signal: new AbortController().signal,
      };
      const reopened = ({ place }) => new Journal(session, {}, { journal: place });
      const add = async (journal: Journal, entries: string[], end: 'commit' | 'abort' = 'commit') => {
        const transaction = new Transaction(session);
        const actions = [];
        transaction.afterCommit = (action) => actions.push(action);
        await journal.add(entries, () => ['all so far'], transaction);
        await producer[end]();
        if (end === 'commit') for (const action of actions) action();
      };

      const journal = reopened({});
      await add(journal, ['a', 'b']);
      await add(reopened(journal), ['lost'], 'abort');
      await add(journal, ['c']);
      expect(await reopened(journal).read()).toEqual(['a', 'b', 'c']);

      await add(journal, Array(300).fill('many'));
      await add(journal, ['d']);
      expect(await reopened(journal).read()).toEqual(['all so far', 'd']);
      const start = async () => (await home.offsetRanges([{ topic, partition: 0 }]))[0].start;
      await expect.poll(start, patience).toBe(journal.place.offset);
    }));
});
