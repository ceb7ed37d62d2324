import type { KafkaClient } from '../../runner/connectors/kafka/protocol.ts';

/** A broker sets up its coordinators on first use, for which whatever is measured first should not have to wait. */
export async function warmUp(kafka: KafkaClient): Promise<void> {
  await kafka.transactionalProducer('warm-up', { timeoutMs: 10_000 });
  await kafka.committed('warm-up', [{ topic: '__transaction_state', partition: 0 }], { stable: false });
}
