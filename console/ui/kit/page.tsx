import type { ReactNode } from 'react';

interface PageProps {
  /** Also the title of the tab. */
  title: string;
  /** Above, beside and below the title. */
  trail?: ReactNode;
  badge?: ReactNode;
  about?: ReactNode;
  actions?: ReactNode;
  children: ReactNode;
}

export function Page({ title, trail, badge, about, actions, children }: PageProps): ReactNode {
  return (
    <div className="stack">
      <title>{`${title} · Weir`}</title>
      <div className="page-head">
        <div className="page-title">
          {trail && <div className="muted small">{trail}</div>}
          <div className="row">
            <h1>{title}</h1>
            {badge}
          </div>
          {about && <div className="muted">{about}</div>}
        </div>
        {actions && <div className="row">{actions}</div>}
      </div>
      {children}
    </div>
  );
}

export function Card({
  title,
  aside,
  children,
}: {
  title?: string;
  aside?: ReactNode;
  children: ReactNode;
}): ReactNode {
  return (
    <section className="card" aria-label={title}>
      {title && (
        <div className="card-head">
          <h2>{title}</h2>
          {aside && <div className="row muted small">{aside}</div>}
        </div>
      )}
      {children}
    </section>
  );
}

/** For a library that adds a style element, which the content security policy refuses without it. */
export function styleNonce(): string {
  return document.querySelector<HTMLMetaElement>('meta[name="csp-nonce"]')?.content ?? '';
}
