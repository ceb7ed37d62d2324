import type { Step, Work } from '../../engine.ts';
import { agentPort, type Order } from '../node/agent.ts';
import type { Command } from '../seen.ts';
import type { Note } from './note.ts';
import type { Node, Ring } from './ring.ts';

export interface Decision {
  readonly work: Work;
  readonly step?: Step<Command>;
  /** What must be on record before the step is taken. */
  readonly note?: Note;
}

/** Looks after one concern, and says nothing when that is in order. */
export type Concern = (ring: Ring) => Decision | undefined;

const retrySeconds = 30;
const agentStartMs = 60_000;

export function progressing(reason: string, message: string, step?: Step<Command>): Decision {
  return { work: { state: 'progressing', reason, message }, step };
}

export function hindered(reason: string, message: string): Decision {
  return { work: { state: 'hindered', reason, message } };
}

export function stalled(reason: string, message: string): Decision {
  return { work: { state: 'stalled', reason, message } };
}

export function send(command: Command): Step<Command> {
  return { kind: 'command', command };
}

export function tell({ name, report }: Node, order: Order): Step<Command> | undefined {
  return report && send({ kind: 'order', node: name, order, turn: report.turn });
}

export function restart(node: Node): Step<Command> | undefined {
  return node.pod && !node.pod.metadata.deletionTimestamp ? { kind: 'restart', member: node } : undefined;
}

/** Has a node run nodetool, and again after a pause if that fails. */
export function runNodetool(
  node: Node,
  id: string,
  words: readonly string[],
  reason: string,
  message: string,
): Decision {
  const { report } = node;
  if (!report) return agentUnreachable(node);
  const { task, turn } = report;
  if (task?.state === 'running') return progressing(reason, message);
  const step = tell(node, { kind: 'nodetool', id, words });
  if (task?.id !== id) return progressing(reason, message, step);
  const rested = turn.clock >= (task.endedAt ?? 0) + retrySeconds;
  const cause = `nodetool ${words[0]} failed on ${node.name}, and is tried again every ${retrySeconds} s: ${task.error}`;
  const decision = task.state === 'failed' ? hindered('NodetoolFailed', cause) : progressing(reason, message);
  return { ...decision, step: rested ? step : undefined };
}

function agentUnreachable({ name }: Node): Decision {
  const cause = `The operator gets no answer from port ${agentPort} of ${name}. A network policy must let it through.`;
  return hindered('AgentUnreachable', cause);
}

/** Why a node does not serve. */
export function waitFor(node: Node, { site }: Ring): Decision {
  const { name, fault, failure, report } = node;
  if (node.pod?.metadata.deletionTimestamp && !fault)
    return progressing('WaitingForNode', `Waiting for ${name} to stop.`);
  if (fault) return (fault.permanent ? stalled : hindered)(fault.reason, fault.message);
  if (failure?.wrongLogin) {
    const cause = `${name} refuses the login in the store's admin Secret. Put back the password that the ring was made with.`;
    return stalled('LoginRefused', cause);
  }
  if (failure && report?.volume !== 'leaving')
    return hindered('NodeSilent', `${name} does not answer: ${failure.message}`);
  const since = node.pod?.status?.containerStatuses?.[0]?.state?.running?.startedAt;
  if (!report && since && site.now - Date.parse(since) > agentStartMs) return agentUnreachable(node);
  return progressing('WaitingForNode', `Waiting for ${name} to ${report?.running ? 'serve' : 'start'}.`);
}
