// What members tell each other through the coordinator. The envelope is the standard consumer's, which Kafka's tools
// and lag exporters can read; the slots travel in its user data.
import { JobError } from '../../errors.ts';
import type { SlotClaim } from './assign-slots.ts';
import { consumerProtocol } from './wire/kafkajs.ts';

/** Holds the version of the user data: a coordinator admits only members that share a name. */
export const protocolName = 'weir-slots-v1';

type Claim = Omit<SlotClaim, 'memberId'>;

export function encodeSubscription(topics: readonly string[], claim: Claim): Buffer {
  return consumerProtocol.MemberMetadata.encode({ version: 0, topics, userData: Buffer.from(JSON.stringify(claim)) });
}

export function decodeSubscription(bytes: Buffer): Claim & { topics: string[] } {
  const { topics, userData } = consumerProtocol.MemberMetadata.decode(bytes);
  return { ...(JSON.parse(String(userData)) as Claim), topics };
}

export function encodeAssignment(slots: readonly number[], partitionCounts: ReadonlyMap<string, number>): Buffer {
  const assignment = Object.fromEntries(
    [...partitionCounts].map(([topic, count]) => [topic, slots.filter((slot) => slot < count)]),
  );
  const userData = Buffer.from(JSON.stringify({ slots }));
  return consumerProtocol.MemberAssignment.encode({ version: 0, assignment, userData });
}

export function decodeAssignment(bytes: Buffer, groupId: string): number[] {
  const userData = consumerProtocol.MemberAssignment.decode(bytes)?.userData;
  if (userData?.length) return (JSON.parse(String(userData)) as { slots: number[] }).slots;
  throw new JobError('KafkaError', `The leader of group "${groupId}" left this member out.`, { permanent: false });
}
