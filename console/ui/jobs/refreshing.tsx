import { type ReactNode, useState } from 'react';
import { type Answer, useFetched } from '../kit/api.ts';
import { Button } from '../kit/button.tsx';

/** Rows that refresh by themselves, with a button that holds them still for reading. */
export function useRefreshing<T>(path: string, everyMs: number): Answer<T> & { button: ReactNode } {
  const [held, setHeld] = useState<{ path: string; value: T }>();
  const isHeld = held?.path === path;
  const answer = useFetched<T>(isHeld ? undefined : path, everyMs);
  const value = isHeld ? held.value : answer.value;
  const button = value !== undefined && (
    <Button look="quiet" icon={isHeld ? 'play' : 'pause'} onClick={() => setHeld(isHeld ? undefined : { path, value })}>
      {isHeld ? 'Follow' : 'Hold'}
    </Button>
  );
  return { ...answer, value, button };
}
