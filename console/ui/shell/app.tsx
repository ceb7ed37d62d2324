import './shell.css';
import { type ReactNode, useEffect, useState } from 'react';
import type { SessionInfo } from '../../server/api.ts';
import { openSession, signedOutEvent } from '../connection.ts';
import { Failure, Loading } from '../kit/states.tsx';
import { VisitorContext } from '../kit/visitor.ts';
import { Frame } from './frame.tsx';
import { CurrentPage } from './pages.tsx';
import { SignIn } from './sign-in.tsx';

export function App(): ReactNode {
  const [session, setSession] = useState<SessionInfo & { ended?: boolean }>();
  const [error, setError] = useState<unknown>();

  useEffect(() => {
    const end = () => setSession((last) => last && { signIn: last.signIn, ended: true });
    openSession().then(setSession, setError);
    addEventListener(signedOutEvent, end);
    return () => removeEventListener(signedOutEvent, end);
  }, []);

  if (session?.visitor) {
    return (
      <VisitorContext value={session.visitor}>
        <Frame canSignOut={session.signIn === 'kubernetes'}>
          <CurrentPage />
        </Frame>
      </VisitorContext>
    );
  }
  if (session) return <SignIn way={session.signIn} ended={session.ended} onSignedIn={setSession} />;
  return (
    <main className="doorway">{error ? <Failure error={error} retry={() => location.reload()} /> : <Loading />}</main>
  );
}
