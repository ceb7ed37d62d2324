export interface SlotClaim {
  readonly memberId: string;
  /** How many slots this member believes that there are. */
  readonly slots: number;
  /** What it was last given, and in which generation. */
  readonly owned: readonly number[];
  readonly generationId: number;
}

/**
 * Gives every slot to one member. A stage with few tasks has only the low slots, so each run of as many slots as there
 * are members goes one to each: every stage is then shared evenly. Within a run, slots stay where they were if they can.
 */
export function assignSlots(claims: readonly SlotClaim[]): Map<string, number[]> {
  const total = Math.max(0, ...claims.map((claim) => claim.slots));
  // A member that missed a generation may claim slots that have since gone to another.
  const members = claims.toSorted((a, b) => b.generationId - a.generationId || (a.memberId < b.memberId ? -1 : 1));
  const given = new Map(members.map(({ memberId }) => [memberId, [] as number[]]));
  for (let first = 0; first < total; first += members.length) {
    const waiting = new Set(members);
    const run = Array.from({ length: Math.min(members.length, total - first) }, (_, place) => first + place);
    const give = (slot: number, member: SlotClaim | undefined): boolean => {
      if (!member || !waiting.delete(member)) return false;
      given.get(member.memberId)?.push(slot);
      return true;
    };
    const loose = run.filter(
      (slot) =>
        !give(
          slot,
          members.find(({ owned }) => owned.includes(slot)),
        ),
    );
    for (const slot of loose) give(slot, [...waiting][0]);
  }
  return given;
}
