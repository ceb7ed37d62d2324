import { Kafka, logLevel } from 'kafkajs';
import { expect, it, onTestFinished } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from './testing/kafka.ts';

describeKafka('the shared broker', () => {
  it('holds only the topics that a test creates', async () => {
    const admin = new Kafka({ brokers: [kafkaBroker()], logLevel: logLevel.NOTHING, retry: { retries: 0 } }).admin();
    await admin.connect();
    onTestFinished(() => admin.disconnect());
    const topic = uniqueName('rig');

    await expect(admin.fetchTopicMetadata({ topics: [topic] })).rejects.toThrow();
    expect(await admin.createTopics({ topics: [{ topic }], waitForLeaders: false })).toBe(true);
  });
});
