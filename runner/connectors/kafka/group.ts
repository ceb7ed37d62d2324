import { setMaxListeners } from 'node:events';
import { JobError } from '../../errors.ts';
import { assignSlots } from './assign-slots.ts';
import { type Cluster, requestTimeoutMs } from './cluster.ts';
import { check, code, PassingFault, refusal } from './failures.ts';
import {
  decodeAssignment,
  decodeSubscription,
  encodeAssignment,
  encodeSubscription,
  protocolName,
} from './group-protocol.ts';
import type { Generation, GroupMember, GroupOptions } from './protocol.ts';
import { heartbeat, joinGroup, leaveGroup, syncGroup } from './wire/requests.ts';

type Place = Omit<Generation, 'ended'>;

const heartbeatEveryMs = 500;
const leaveTimeoutMs = 2000;
/** The answers to a join or a sync that only mean: join again. */
const joinAgain: readonly number[] = [
  code.memberIdRequired,
  code.unknownMemberId,
  code.illegalGeneration,
  code.rebalanceInProgress,
];

export class Member implements GroupMember {
  readonly #cluster: Cluster;
  readonly #group: string;
  readonly #options: GroupOptions;
  #memberId = '';
  #lastPlace: Place | undefined;
  /** Aborted to end the present join, or the heartbeats that follow it. */
  #term = new AbortController();

  constructor(cluster: Cluster, groupId: string, options: GroupOptions) {
    this.#cluster = cluster;
    this.#group = groupId;
    this.#options = options;
  }

  async join(slots: number, signal: AbortSignal): Promise<Generation> {
    signal.throwIfAborted();
    const term = this.#nextTerm('is joining again');
    const giveUp = (): void => term.abort(signal.reason);
    signal.addEventListener('abort', giveUp);
    try {
      let place: Place | undefined;
      while (!place) place = await this.#cluster.retry(() => this.#tryJoining(slots, term.signal), term.signal);
      term.signal.throwIfAborted();
      this.#lastPlace = place;
      const ending = new AbortController();
      setMaxListeners(0, ending.signal);
      void this.#beat(place, ending, term.signal);
      return { ...place, ended: ending.signal };
    } finally {
      signal.removeEventListener('abort', giveUp);
    }
  }

  /** Never fails: a member that cannot say goodbye is dropped at the end of its session. */
  async leave(): Promise<void> {
    this.#nextTerm('has left');
    const [group, memberId] = [this.#group, this.#memberId];
    this.#memberId = '';
    this.#lastPlace = undefined;
    if (memberId === '') return;
    const signal = AbortSignal.timeout(leaveTimeoutMs);
    const attempt = async (): Promise<void> => {
      const answer = await this.#cluster.sendToCoordinator({ group }, leaveGroup({ groupId: group, memberId }), {
        signal,
      });
      check(answer.errorCode, `let a member leave group "${group}"`);
    };
    await this.#cluster.retry(attempt, signal).catch(() => {});
  }

  #nextTerm(event: string): AbortController {
    this.#term.abort(new JobError('Fenced', `This member of group "${this.#group}" ${event}.`, { permanent: false }));
    this.#term = new AbortController();
    return this.#term;
  }

  async #tryJoining(slots: number, signal: AbortSignal): Promise<Place | undefined> {
    const group = this.#group;
    const { sessionTimeoutMs, rebalanceTimeoutMs, topics = [], variant } = this.#options;
    const waiting = { timeoutMs: Math.max(rebalanceTimeoutMs, sessionTimeoutMs) + requestTimeoutMs, signal };
    const claim = { slots, owned: this.#lastPlace?.slots ?? [], generationId: this.#lastPlace?.generationId ?? -1 };
    const join = joinGroup({
      groupId: group,
      memberId: this.#memberId,
      sessionTimeout: sessionTimeoutMs,
      rebalanceTimeout: rebalanceTimeoutMs,
      protocolType: 'consumer',
      groupProtocols: [
        { name: variant ? `${protocolName}-${variant}` : protocolName, metadata: encodeSubscription(topics, claim) },
      ],
    });
    const joined = await this.#cluster.sendToCoordinator({ group }, join, waiting);
    const { memberId, generationId } = joined;
    if (joined.errorCode === code.none || joined.errorCode === code.memberIdRequired) this.#memberId = memberId;
    if (!this.#isAccepted(joined.errorCode)) return undefined;

    const groupAssignment = joined.leaderId === memberId ? await this.#assign(joined.members) : [];
    const sync = syncGroup({ groupId: group, generationId, memberId, groupAssignment });
    const synced = await this.#cluster.sendToCoordinator({ group }, sync, waiting);
    if (!this.#isAccepted(synced.errorCode)) return undefined;
    return { groupId: group, generationId, memberId, slots: decodeAssignment(synced.memberAssignment, group) };
  }

  #isAccepted(errorCode: number): boolean {
    if (errorCode === code.unknownMemberId) this.#memberId = '';
    if (joinAgain.includes(errorCode)) return false;
    if (errorCode === code.inconsistentGroupProtocol && this.#options.variant) {
      const message = `Group "${this.#group}" is held by another version of this job, or by another application. Stop that, or give the job another id.`;
      throw new JobError('GroupBusy', message, { permanent: false });
    }
    check(errorCode, `admit a member to group "${this.#group}"`, { group: ['Read', this.#group] });
    return true;
  }

  async #assign(
    members: readonly { memberId: string; memberMetadata: Buffer }[],
  ): Promise<{ memberId: string; memberAssignment: Buffer }[]> {
    const claims = members.map(({ memberId, memberMetadata }) => ({ ...decodeSubscription(memberMetadata), memberId }));
    const topics = [...new Set(claims.flatMap((claim) => claim.topics))];
    const described = topics.length > 0 ? (await this.#cluster.metadata(topics)).topicMetadata : [];
    const counts = new Map(described.map(({ topic, partitionMetadata }) => [topic, partitionMetadata.length]));
    return [...assignSlots(claims)].map(([memberId, slots]) => ({
      memberId,
      memberAssignment: encodeAssignment(slots, counts),
    }));
  }

  /** Goes on through a rebalance, so that the member can finish a commit before it joins again. */
  async #beat({ groupId, generationId, memberId }: Place, ending: AbortController, term: AbortSignal): Promise<void> {
    const { sessionTimeoutMs } = this.#options;
    const request = heartbeat({ groupId, groupGenerationId: generationId, memberId, groupInstanceId: null });
    const options = { timeoutMs: sessionTimeoutMs / 2, signal: term };
    const silent = `The coordinator of group "${groupId}" has not answered for ${sessionTimeoutMs} ms.`;
    const silence = setTimeout(
      () => ending.abort(new JobError('Fenced', silent, { permanent: false })),
      sessionTimeoutMs,
    );
    term.addEventListener('abort', () => ending.abort(term.reason));
    const beatOnce = async (): Promise<void> => {
      const { errorCode } = await this.#cluster.sendToCoordinator({ group: groupId }, request, options);
      const action = `keep a member in group "${groupId}"`;
      if (errorCode === code.rebalanceInProgress) ending.abort(refusal(errorCode, action));
      else check(errorCode, action, { group: ['Read', groupId] });
      silence.refresh();
    };
    try {
      for (;;) {
        await this.#cluster.pause(heartbeatEveryMs, term);
        await beatOnce().catch((error) => {
          if (!(error instanceof PassingFault)) throw error;
          this.#cluster.forgetRoutes();
        });
      }
    } catch (error) {
      ending.abort(error);
    } finally {
      clearTimeout(silence);
    }
  }
}
