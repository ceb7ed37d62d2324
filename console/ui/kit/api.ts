import { useEffect, useState } from 'react';
import { follow, RequestFailure, type Sending, send } from '../connection.ts';

/** The JSON that a route answers with. */
export async function call<T>(path: string, sending?: Sending): Promise<T> {
  const response = await send(path, sending);
  return response.status === 204 ? (undefined as T) : response.json();
}

/** It is loading while it has neither. With both, the value is the last that came before the error. */
export interface Answer<T> {
  value?: T;
  error?: unknown;
  reload: () => void;
}

type Reader<T> = (path: string, signal: AbortSignal) => AsyncIterable<T>;

function isPassing(error: unknown): boolean {
  return error instanceof RequestFailure && (error.status === 0 || error.status === 429 || error.status >= 500);
}

/** A hidden tab reads nothing, since a browser has only six connections to a host for all its tabs. */
function useAnswer<T>(path: string | undefined, read: Reader<T>, againMs?: number): Answer<T> {
  const [state, setState] = useState<{ path?: string; value?: T; error?: unknown }>({});
  const [turn, setTurn] = useState(0);

  // biome-ignore lint/correctness/useExhaustiveDependencies: each turn reads anew
  useEffect(() => {
    if (path === undefined) return;
    const controller = new AbortController();
    const { signal } = controller;
    const again = () => setTurn((turn) => turn + 1);
    let timer: ReturnType<typeof setTimeout> | undefined;
    if (againMs !== undefined) document.addEventListener('visibilitychange', again, { signal });

    async function run(path: string): Promise<void> {
      let pauseMs = againMs;
      try {
        for await (const value of read(path, signal)) if (!signal.aborted) setState({ path, value });
      } catch (error) {
        if (signal.aborted) return;
        setState((last) => ({ path, error, value: last.path === path && isPassing(error) ? last.value : undefined }));
        if (againMs !== undefined && !isPassing(error)) pauseMs = Math.max(againMs, 10_000);
      }
      if (pauseMs !== undefined && !signal.aborted) timer = setTimeout(again, pauseMs);
    }

    if (againMs === undefined || !document.hidden) void run(path);
    return () => {
      controller.abort();
      clearTimeout(timer);
    };
  }, [path, read, againMs, turn]);

  return { ...(state.path === path && state), reload: () => setTurn((turn) => turn + 1) };
}

async function* readOnce<T>(path: string, signal: AbortSignal): AsyncGenerator<T> {
  yield await call<T>(path, { signal });
}

function readLive<T>(path: string, signal: AbortSignal): AsyncGenerator<T> {
  return follow<T>(path, { signal });
}

/** Gets `path`, if there is one, and again `everyMs` after each answer. */
export function useFetched<T>(path: string | undefined, everyMs?: number): Answer<T> {
  return useAnswer<T>(path, readOnce, everyMs);
}

/** The latest value of a live route. It connects again by itself. */
export function useLive<T>(path: string | undefined): Answer<T> {
  return useAnswer<T>(path, readLive, 2000);
}
