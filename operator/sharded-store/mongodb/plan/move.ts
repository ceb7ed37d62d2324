import type { Step, Work } from '../../engine.ts';
import { type Command, keyOf, type MemberCommand, type RouterCommand } from '../commands.ts';
import type { Peer } from './group.ts';
import type { Situation } from './situation.ts';

/** What one concern has to say: why the store is not settled, and what can be done about that now. */
export interface Move {
  readonly work: Work;
  readonly step?: Step<Command>;
}

export const progressing = (reason: string, message: string): Move => ({
  work: { state: 'progressing', reason, message },
});
export const hindered = (reason: string, message: string): Move => ({ work: { state: 'hindered', reason, message } });
export const stalled = (reason: string, message: string): Move => ({ work: { state: 'stalled', reason, message } });

/** Sends a command, unless it is on its way or has only just ended. `doing` is a sentence without its full stop. */
export function send(situation: Situation, command: Command, reason: string, doing: string, fix?: string): Move {
  const { state, message, isDue } = situation.seen.errands[keyOf(command)] ?? { isDue: true };
  const step = isDue ? ({ kind: 'command', command } as const) : undefined;
  const failure = `${doing} failed: ${message}.`;
  if (state === 'refused' && fix) return { ...stalled(`${reason}Refused`, `${failure} ${fix}`), step };
  const hasFailed = state === 'refused' || state === 'failed';
  return {
    ...(hasFailed ? hindered(`${reason}Failed`, `${failure} It is tried again.`) : progressing(reason, `${doing}.`)),
    step,
  };
}

export function route(situation: Situation, command: RouterCommand, reason: string, doing: string, fix?: string): Move {
  const router = situation.routers.peers.find(({ serves }) => serves);
  if (!router) return progressing(reason, `${doing}, once a router answers.`);
  return send(situation, { ...command, host: router.address }, reason, doing, fix);
}

export function isRunning({ seen }: Situation, kinds: readonly (MemberCommand | RouterCommand)['kind'][]): boolean {
  return Object.values(seen.errands).some(({ kind, state }) => state === 'running' && kinds.some((k) => k === kind));
}

/** Why a member does not serve. `consequence` says what waits for it. */
export function awaiting({ name, fault, ready, silence, server }: Peer, consequence = ''): Move {
  const told = (text: string): string => `${text} ${consequence}`.trim();
  if (fault && !server) return (fault.permanent ? stalled : hindered)(fault.reason, told(fault.message));
  if (!ready) return progressing('MemberStarting', told(`Waiting for ${name} to start.`));
  if (silence?.kind === 'tls') {
    const fix = 'Check that ca.crt signed tls.crt, and that this is valid now and names every member.';
    return hindered('TlsFailed', told(`TLS with ${name} failed: ${silence.message}. ${fix}`));
  }
  if (!server) return progressing('MemberSilent', told(`${name} does not answer: ${silence?.message ?? 'no reason'}.`));
  return progressing('MemberSyncing', told(`Waiting for ${name} to catch up with its replica set.`));
}

/** The one among those that do not serve that most needs a person. */
export function worstOf(peers: readonly Peer[]): Peer | undefined {
  const ailing = peers.filter(({ serves }) => !serves);
  return ailing.find(({ fault, server }) => fault && !server) ?? ailing.find(({ server }) => !server) ?? ailing[0];
}

export function listOf(names: readonly string[]): string {
  return names.length > 5 ? `${names.slice(0, 5).join(', ')} and ${names.length - 5} more` : names.join(', ');
}

export function countOf(count: number, noun: string): string {
  return `${count} ${noun}${count === 1 ? '' : 's'}`;
}
