import { type ReactNode, useEffect, useRef, useState } from 'react';
import { signOut } from '../connection.ts';
import { Button } from '../kit/button.tsx';
import { Link, useAddress } from '../kit/router.tsx';
import { Failure } from '../kit/states.tsx';
import { chooseTheme, useTheme } from '../kit/theme.ts';
import { useVisitor } from '../kit/visitor.ts';
import { Brand } from './brand.tsx';

const themes = {
  system: { icon: 'screen', name: "the system's", next: 'light' },
  light: { icon: 'sun', name: 'light', next: 'dark' },
  dark: { icon: 'moon', name: 'dark', next: 'system' },
} as const;

function ThemeSwitch(): ReactNode {
  const { icon, name, next } = themes[useTheme().choice];
  const label = `Theme: ${name}. Change to ${themes[next].name}`;
  return <Button look="quiet" icon={icon} label={label} onClick={() => chooseTheme(next)} />;
}

function Sections(): ReactNode {
  const { cluster, run } = useVisitor();
  const { parts, query } = useAddress();
  const [section, ofResource] = parts;
  const isList = section === 'jobs' || section === 'stores';
  const namespace = isList ? (ofResource ?? query.get('namespace')) : undefined;
  const kept = namespace ? `?${new URLSearchParams({ namespace })}` : '';
  const sections = [
    ...(run ? [['run', 'Run', '']] : []),
    ...(run && !cluster ? [] : [['jobs', 'Jobs', kept] as const, ['stores', 'Stores', kept] as const]),
    ['notebooks', 'Notebooks', ''],
  ];
  return (
    <nav aria-label="Sections">
      {sections.map(([path, name, search]) => (
        <Link key={path} to={`/${path}${search}`} aria-current={section === path ? 'page' : undefined}>
          {name}
        </Link>
      ))}
    </nav>
  );
}

export function Frame({ canSignOut, children }: { canSignOut: boolean; children: ReactNode }): ReactNode {
  const { user, cluster } = useVisitor();
  const path = useAddress().parts.join('/');
  const main = useRef<HTMLElement>(null);
  const shownPath = useRef(path);
  const [failure, setFailure] = useState<unknown>();

  // As when a page loads, a keyboard and a screen reader go on from its top. Not so when the first page is chosen.
  useEffect(() => {
    if (shownPath.current !== path && shownPath.current !== '') {
      if (!main.current?.contains(document.activeElement)) main.current?.focus({ preventScroll: true });
      scrollTo(0, 0);
    }
    shownPath.current = path;
  }, [path]);

  const who = [user, cluster?.context].filter(Boolean).join(' · ');
  return (
    <>
      <header className="top-bar">
        <Button className="skip" onClick={() => main.current?.focus()}>
          Skip to the page
        </Button>
        <Link to="/">
          <Brand />
        </Link>
        <Sections />
        <div className="top-bar-end">
          <span className="who muted small" title={who}>
            {who}
          </span>
          <ThemeSwitch />
          {canSignOut && (
            <Button look="quiet" onClick={() => signOut().catch(setFailure)}>
              Sign out
            </Button>
          )}
        </div>
      </header>
      <main ref={main} tabIndex={-1} className="page stack">
        {failure !== undefined && <Failure title="You are still signed in" error={failure} />}
        {children}
      </main>
    </>
  );
}
