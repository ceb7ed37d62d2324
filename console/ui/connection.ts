import {
  heartbeatMs,
  keyHeader,
  type LiveEvent,
  type Problem,
  type SessionInfo,
  type SignedIn,
} from '../server/api.ts';

/** Unlike a cookie, local storage belongs to one port. */
const keyItem = 'weir.key';
/** Fired on `window` when the server no longer knows the session. */
export const signedOutEvent = 'weir:signed-out';

/** The server said no, or with status 0 could not be reached. */
export class RequestFailure extends Error {
  readonly status: number;
  readonly reason: string;

  constructor(status: number, { message, reason }: Problem) {
    super(message);
    this.status = status;
    this.reason = reason;
  }
}

const unreachable = (): RequestFailure =>
  new RequestFailure(0, { reason: 'Unreachable', message: 'The console does not answer. Is it still running?' });

function refused(status: number, problem: Problem): RequestFailure {
  if (problem.reason === 'SignedOut') window.dispatchEvent(new Event(signedOutEvent));
  return new RequestFailure(status, problem);
}

export interface Sending {
  readonly method?: string;
  /** Sent as JSON. */
  readonly body?: unknown;
  readonly signal?: AbortSignal;
}

/** The one way to the server. It throws a `RequestFailure` for anything but a success. */
export async function send(path: string, { method = 'GET', body, signal }: Sending = {}): Promise<Response> {
  const headers = new Headers({ [keyHeader]: localStorage.getItem(keyItem) ?? '' });
  if (body !== undefined) headers.set('content-type', 'application/json');
  const response = await fetch(path, { method, headers, signal, body: JSON.stringify(body) }).catch((error) => {
    throw signal?.aborted ? error : unreachable();
  });
  if (response.ok) return response;
  const problem: Partial<Problem> | undefined = await response.json().catch(() => undefined);
  throw refused(response.status, {
    reason: problem?.reason ?? 'Unreachable',
    message: problem?.message ?? `A proxy answered in place of the console, with status ${response.status}.`,
  });
}

/** The values of a live route, until the server ends it. A connection that breaks or goes silent throws, with status 0. */
export async function* follow<T>(path: string, sending: Sending): AsyncGenerator<T> {
  const reader = (await send(path, sending)).body?.pipeThrough(new TextDecoderStream()).getReader();
  if (!reader) return;
  try {
    for (let rest = ''; ; ) {
      let isSilent = false;
      const silence = setTimeout(() => {
        isSilent = true;
        reader.cancel().catch(() => {});
      }, heartbeatMs * 3);
      const { done, value } = await reader
        .read()
        .catch((error) => Promise.reject(sending.signal?.aborted ? error : unreachable()))
        .finally(() => clearTimeout(silence));
      if (isSilent) throw unreachable();
      if (done) return;
      const blocks = (rest + value).split('\n\n');
      rest = blocks.pop() ?? '';
      for (const block of blocks.filter((text) => text.startsWith('data: '))) {
        const event: LiveEvent<T> = JSON.parse(block.slice('data: '.length));
        if ('problem' in event) throw refused(event.status, event.problem);
        yield event.value;
      }
    }
  } finally {
    reader.cancel().catch(() => {});
  }
}

/** Call it before the first page is drawn. It takes the token of a printed link out of the address, and spends it. */
export async function openSession(): Promise<SessionInfo> {
  const address = new URL(location.href);
  const token = address.searchParams.get('token');
  address.searchParams.delete('token');
  if (token !== null) history.replaceState(history.state, '', address);

  const session: SessionInfo = await (await send('/api/session')).json();
  // A Kubernetes token is never taken from a link, by which anyone could sign a reader in as someone else.
  if (session.visitor || session.signIn !== 'link' || !token) return session;
  return signIn(token).catch(() => session);
}

export async function signIn(token: string): Promise<SessionInfo> {
  const { key, ...session }: SignedIn = await (await send('/api/session', { method: 'POST', body: { token } })).json();
  localStorage.setItem(keyItem, key);
  return session;
}

export async function signOut(): Promise<void> {
  await send('/api/session', { method: 'DELETE' });
  localStorage.removeItem(keyItem);
  window.dispatchEvent(new Event(signedOutEvent));
}
