import { once } from 'node:events';
import { setTimeout as sleep } from 'node:timers/promises';
import { AssignerProtocol } from 'kafkajs';
import { expect, test } from 'vitest';
import { describeKafka, kafkaBroker, uniqueName } from '../../../e2e/rig/testing/kafka.ts';
import type { Generation } from './protocol.ts';
import { startRelay } from './testing/relay.ts';
import { clientAndTopic, never, plainAdmin, testClient } from './testing/session.ts';

const timeouts = { sessionTimeoutMs: 10_000, rebalanceTimeoutMs: 60_000 };
const end = async ({ ended }: Generation) => ended.aborted || once(ended, 'abort');

describeKafka('a group', () => {
  test("shares out slots, the same in every topic, keeps them where it can, and shows Kafka's tools who reads what", async () => {
    const { client, topic } = await clientAndTopic(3);
    const twin = uniqueName('twin');
    await client.ensureTopics([{ topic: twin, partitions: 3 }]);
    const group = uniqueName('group');
    const [a, b] = [0, 1].map(() => client.group(group, { ...timeouts, topics: [topic, twin] }));
    const alone = await a.join(4, never);
    expect(alone.slots).toEqual([0, 1, 2, 3]);

    const joining = b.join(5, never);
    await end(alone);
    const [ofA, ofB] = await Promise.all([a.join(4, never), joining]);
    expect([ofA.slots, ofB.slots]).toEqual([
      [0, 2, 4],
      [1, 3],
    ]);
    const [described] = (await (await plainAdmin()).describeGroups([group])).groups;
    const assignments = described.members.map((member) => [
      member.memberId,
      AssignerProtocol.MemberAssignment.decode(member.memberAssignment).assignment,
    ]);
    expect(described.protocolType).toBe('consumer');
    expect(Object.fromEntries(assignments)).toEqual({
      [ofA.memberId]: { [topic]: [0, 2], [twin]: [0, 2] },
      [ofB.memberId]: { [topic]: [1], [twin]: [1] },
    });

    await a.leave();
    expect(ofA.ended.aborted).toBe(true);
    await end(ofB);
    expect((await b.join(5, never)).slots).toEqual([0, 1, 2, 3, 4]);
  });

  test('lets a member commit in its old generation, even a whole session after the rebalance began', async () => {
    const { client, topic } = await clientAndTopic();
    const group = uniqueName('group');
    const [slow, newcomer] = [0, 1].map(() => client.group(group, { ...timeouts, sessionTimeoutMs: 3000 }));
    const generation = await slow.join(2, never);
    const joining = newcomer.join(2, never);
    await end(generation);
    await sleep(3500);
    const producer = await client.transactionalProducer(uniqueName('txn'), { timeoutMs: 60_000 });
    const progress = { generation, positions: [{ topic, partition: 0, offset: 1, metadata: '' }] };
    await producer.commit(progress);
    const [next] = await Promise.all([slow.join(2, never), joining]);
    expect(next).toMatchObject({ memberId: generation.memberId, slots: [0] });
    await expect(producer.commit(progress)).rejects.toMatchObject({ reason: 'Fenced' });
  });

  test('ends the generation of a member that is cut off, moves its slots, and takes it back', async () => {
    const relay = await startRelay(kafkaBroker());
    const group = uniqueName('group');
    const brief = { ...timeouts, sessionTimeoutMs: 2000 };
    const cutOff = (await testClient(relay.broker)).group(group, brief);
    const before = await cutOff.join(2, never);
    relay.intercept = () => 'swallow';
    const other = (await testClient()).group(group, timeouts);
    const alone = await other.join(2, never);
    expect(alone.slots).toEqual([0, 1]);
    await end(before);

    relay.intercept = () => 'pass';
    const returning = cutOff.join(2, never);
    await end(alone);
    const [ofOther, after] = await Promise.all([other.join(2, never), returning]);
    expect([ofOther.slots, after.slots]).toEqual([[0], [1]]);
    expect(after.memberId).not.toBe(before.memberId);
  });

  test('keeps out a member of another variant until the others have left', async () => {
    const client = await testClient();
    const group = uniqueName('group');
    const [old, next] = ['old', 'next'].map((variant) => client.group(group, { ...timeouts, variant }));
    const generation = await old.join(2, never);
    await expect(next.join(2, never)).rejects.toMatchObject({ reason: 'GroupBusy', permanent: false });
    expect(generation.ended.aborted).toBe(false);
    await old.leave();
    expect((await next.join(2, never)).slots).toEqual([0, 1]);
  });

  test('gives up a join when asked to', async () => {
    const client = await testClient();
    const group = uniqueName('group');
    const first = await client.group(group, timeouts).join(1, never);
    const stop = new AbortController();
    const joining = client.group(group, timeouts).join(1, stop.signal);
    await end(first);
    stop.abort(new Error('stopping'));
    await expect(joining).rejects.toThrow('stopping');
  });
});
