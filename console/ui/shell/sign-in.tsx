import { type ReactNode, useState } from 'react';
import type { SessionInfo } from '../../server/api.ts';
import { signIn } from '../connection.ts';
import { Button } from '../kit/button.tsx';
import { Notice } from '../kit/states.tsx';
import { Brand } from './brand.tsx';

interface SignInProps {
  way: SessionInfo['signIn'];
  ended?: boolean;
  onSignedIn: (session: SessionInfo) => void;
}

/** It stands at whatever address was asked for, so a deep link still leads there afterwards. */
export function SignIn({ way, ended, onSignedIn }: SignInProps): ReactNode {
  const [text, setText] = useState('');
  const [busy, setBusy] = useState(false);
  const [problem, setProblem] = useState<string>();

  function submit(): void {
    const token = way === 'link' ? (/[?&]token=([\w-]+)/.exec(text)?.[1] ?? text) : text;
    setBusy(true);
    setProblem(undefined);
    signIn(token.trim())
      .then(onSignedIn, (error: Error) => setProblem(error.message))
      .finally(() => setBusy(false));
  }

  return (
    <main className="doorway stack">
      <title>Sign in · Weir</title>
      <Brand />
      <form
        className="card"
        onSubmit={(event) => {
          event.preventDefault();
          submit();
        }}
      >
        <h1>Sign in</h1>
        {ended && !problem && <Notice tone="neutral">Your session has ended.</Notice>}
        <p className="muted">
          {way === 'link'
            ? 'Open the link that Weir printed in your terminal, or paste it here. Each start prints a new one.'
            : 'The console acts with your Kubernetes token, so you can see and do what your roles allow.'}
        </p>
        <label className="field">
          {way === 'link' ? 'Link or token' : 'Kubernetes token'}
          <input
            type="password"
            required
            autoComplete="off"
            // biome-ignore lint/a11y/noAutofocus: it is all that the page has
            autoFocus
            aria-invalid={problem !== undefined}
            value={text}
            onChange={(event) => setText(event.target.value)}
          />
        </label>
        {problem && <Notice tone="bad">{problem}</Notice>}
        <Button type="submit" look="primary" busy={busy}>
          Sign in
        </Button>
      </form>
      {way === 'kubernetes' && (
        <div className="doorway-help muted small">
          <p>Use the token of your identity provider, or make one for a service account:</p>
          <pre>kubectl create token ACCOUNT -n NAMESPACE</pre>
        </div>
      )}
    </main>
  );
}
