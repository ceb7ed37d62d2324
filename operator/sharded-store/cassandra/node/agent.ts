import { createHmac, randomUUID } from 'node:crypto';

export const agentPort = 7070;

/** An order is obeyed only this long after the report that it answers, so a deposed leader's comes to nothing. */
export const orderSeconds = 30;

/** One operator serves every namespace, and a store's image may be anything. */
const longestAnswer = 65_536;

/** A moment in an agent's life. An order names the one that it was decided on, and is dropped if another came between. */
export interface Turn {
  readonly run: string;
  readonly orders: number;
  /** Seconds since the agent started. */
  readonly clock: number;
}

export interface Task {
  readonly id: string;
  readonly state: 'running' | 'done' | 'failed';
  readonly error?: string | null;
  readonly endedAt?: number;
}

export interface Report {
  readonly turn: Turn;
  /**
   * Only a `member` starts Cassandra unasked. One that was `joining` or `leaving` when it stopped may or may not be in
   * the ring, which only the other nodes know.
   */
  readonly volume: 'blank' | 'joining' | 'member' | 'leaving';
  readonly running: boolean;
  /** Its latest run of nodetool. */
  readonly task?: Task | null;
}

export type Order =
  | { readonly kind: 'found' | 'resume' }
  | { readonly kind: 'join'; readonly seeds: readonly string[]; readonly replace?: string; readonly wipe?: boolean }
  | { readonly kind: 'nodetool'; readonly id: string; readonly words: readonly string[] };

export interface AgentAddress {
  readonly name: string;
  readonly address: string;
  readonly port?: number;
}

export function withPort(address: string, port: number): string {
  return `${address.includes(':') ? `[${address}]` : address}:${port}`;
}

/** Both ways are signed, and for this pod alone, since its address may have gone to another. */
export async function askAgent(
  { name, address, port = agentPort }: AgentAddress,
  key: string,
  request?: { readonly order: Order; readonly turn: Turn },
): Promise<Report> {
  const sign = (purpose: string, text: string): string =>
    createHmac('sha256', key).update(`${purpose}\n${text}`).digest('hex');
  const body = JSON.stringify({ ...request, nonce: randomUUID() });
  const signature = sign(`to ${name}`, body);
  const response = await fetch(`http://${withPort(address, port)}/`, {
    method: 'POST',
    body,
    headers: { 'weir-signature': signature },
    redirect: 'error',
    signal: AbortSignal.timeout(request ? 10_000 : 3000),
  });
  let answer = '';
  for await (const text of response.body?.pipeThrough(new TextDecoderStream()) ?? []) {
    answer += text;
    if (answer.length > longestAnswer) throw new Error(`What answers at the address of ${name} says too much.`);
  }
  if (response.headers.get('weir-signature') !== sign(`answer ${signature}`, answer)) {
    throw new Error(`What answers at the address of ${name} does not have the store's member key.`);
  }
  return JSON.parse(answer);
}
