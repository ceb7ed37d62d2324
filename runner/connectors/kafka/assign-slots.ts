export interface SlotClaim {
  readonly memberId: string;
  /** How many slots this member believes that there are. */
  readonly slots: number;
  /** What it was last given, and in which generation. */
  readonly owned: readonly number[];
  readonly generationId: number;
}

/** Gives every slot to one member, so that shares differ by at most one and as few slots as possible move. */
export function assignSlots(claims: readonly SlotClaim[]): Map<string, number[]> {
  const total = Math.max(0, ...claims.map((claim) => claim.slots));
  const free = new Set(Array.from({ length: total }, (_, slot) => slot));
  // A member that missed a generation may claim slots that have since gone to another.
  const members = claims
    .toSorted((a, b) => b.generationId - a.generationId || (a.memberId < b.memberId ? -1 : 1))
    .map(({ memberId, owned }) => ({ memberId, held: owned.filter((slot) => free.delete(slot)) }))
    .sort((a, b) => b.held.length - a.held.length);
  const share = (rank: number): number => Math.floor(total / members.length) + (rank < total % members.length ? 1 : 0);
  const loose = [...free, ...members.flatMap(({ held }, rank) => held.splice(share(rank)))].sort((a, b) => b - a);
  // Dealt like cards, because low slots stand for more partitions than high ones when topics differ in size.
  while (loose.length > 0) {
    for (const [rank, { held }] of members.entries()) if (held.length < share(rank)) held.push(...loose.splice(-1));
  }
  return new Map(members.map(({ memberId, held }) => [memberId, held.sort((a, b) => a - b)]));
}
