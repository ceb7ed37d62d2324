import { expect, test } from 'vitest';
import { code, PassingFault, refusal } from './failures.ts';
import { describeUnreachable } from './unreachable.ts';

test.each(['invalidProducerIdMapping', 'unknownProducerId', 'producerFenced', 'transactionAbortable'])(
  '%s means that the producer is fenced',
  (name) => expect(refusal(code[name], 'commit')).toMatchObject({ reason: 'Fenced', permanent: false }),
);

test('codes that are newer than kafkajs keep their number, and pass where they should', () => {
  expect(refusal(code.throttlingQuotaExceeded, 'create a topic')).toBeInstanceOf(PassingFault);
  expect(refusal(999, 'commit').message).toBe('Kafka refused to commit: it gave no reason (error 999).');
});

test('a missing right is permanent, and says what to grant', () => {
  expect(refusal(code.topicAuthorizationFailed, 'serve it', { topic: ['Read', 'votes'] })).toMatchObject({
    permanent: true,
    message: expect.stringMatching(/Allow .* Read on topic "votes"/),
  });
});

test('an unknown host points at DNS, or at the listener that advertised it', () => {
  expect(describeUnreachable('kafka:9092', 'ENOTFOUND')).toMatch(/kafka:9092: the host name is unknown.*DNS/);
  expect(describeUnreachable('kafka:9092', 'ENOTFOUND', 'localhost:9092')).toMatch(
    /localhost:9092.*advertised.listeners/,
  );
});
