import { useEffect, useState } from 'react';

/** Neither a value nor an error while it is awaited. */
export interface Asked<T> {
  readonly value?: T;
  readonly error?: unknown;
  retry(): void;
}

/** Asks again whenever `ask` is another function, and never shows the answer to an earlier question. */
export function useAsked<T>(ask: (signal: AbortSignal) => Promise<T>): Asked<T> {
  const [attempt, setAttempt] = useState(0);
  const [known, setKnown] = useState<{ ask: unknown; attempt: number; value?: T; error?: unknown }>();
  useEffect(() => {
    const left = new AbortController();
    ask(left.signal).then(
      (value) => left.signal.aborted || setKnown({ ask, attempt, value }),
      (error: unknown) => left.signal.aborted || setKnown({ ask, attempt, error }),
    );
    return () => left.abort();
  }, [ask, attempt]);
  const { value, error } = known?.ask === ask && known.attempt === attempt ? known : {};
  return { value, error, retry: () => setAttempt(attempt + 1) };
}
