/** What the server and the browser agree on, whatever the page. It imports nothing, so that both can load it. */

/** The body of every answer under /api that is not a success. */
export interface Problem {
  /** The cause and the way out, to be shown as text. */
  readonly message: string;
  /** One word in CamelCase, for a page that treats this cause in its own way. */
  readonly reason: string;
}

/** `GET /api/session` gives it, also to a stranger. `POST` with `{ token }` signs in, and `DELETE` signs out. */
export interface SessionInfo {
  /** Which token opens this console: that of the printed link, or a Kubernetes one. */
  readonly signIn: 'link' | 'kubernetes';
  /** Absent for a stranger. */
  readonly visitor?: VisitorInfo;
}

export interface VisitorInfo {
  /** As Kubernetes knows the user. Absent without a cluster. */
  readonly user?: string;
  /** `namespace` is the one to start in, for a user who may not list them all. */
  readonly cluster?: { readonly context?: string; readonly namespace: string };
  /** Why there is no cluster, if a kubeconfig named one. */
  readonly clusterProblem?: string;
  readonly folder?: string;
  /** The name of the job that `weir run --ui` runs. */
  readonly run?: string;
  readonly version: string;
}

/** The answer to signing in. */
export interface SignedIn extends SessionInfo {
  readonly key: string;
}

/**
 * Every request carries the session's key in this header, beside the cookie. A browser sends a cookie to each port of a
 * host, and with requests that other sites cause, so the cookie alone must open nothing.
 */
export const keyHeader = 'x-weir-key';

/** A live route answers with server-sent events, each of which holds one of these as JSON. A problem is the last. */
export type LiveEvent<T> = { readonly value: T } | { readonly status: number; readonly problem: Problem };

/** A live route is never silent for longer, since proxies close a connection after 30 or 60 seconds of that. */
export const heartbeatMs = 15_000;
