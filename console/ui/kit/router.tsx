import { type ComponentProps, type MouseEvent, type ReactNode, useMemo, useSyncExternalStore } from 'react';

export interface Address {
  /** The path's parts, decoded: `/jobs/shop` is `['jobs', 'shop']`. */
  parts: string[];
  query: URLSearchParams;
}

function onMove(listener: () => void): () => void {
  addEventListener('popstate', listener);
  return () => removeEventListener('popstate', listener);
}

function decode(part: string): string {
  try {
    return decodeURIComponent(part);
  } catch {
    return part;
  }
}

export function useAddress(): Address {
  const href = useSyncExternalStore(onMove, () => location.href);
  return useMemo(() => {
    const { pathname, searchParams } = new URL(href);
    return { parts: pathname.split('/').filter(Boolean).map(decode), query: searchParams };
  }, [href]);
}

export function pathOf(...parts: string[]): string {
  return `/${parts.map(encodeURIComponent).join('/')}`;
}

export function navigate(to: string, { replace = false } = {}): void {
  history[replace ? 'replaceState' : 'pushState'](null, '', to);
  dispatchEvent(new PopStateEvent('popstate'));
}

/** Keeps a choice in the address, so that a link to the page has it too. An empty value removes it. */
export function setQuery(name: string, value: string): void {
  const url = new URL(location.href);
  if (value) url.searchParams.set(name, value);
  else url.searchParams.delete(name);
  navigate(url.href, { replace: true });
}

export function Link({ to, ...rest }: { to: string } & Omit<ComponentProps<'a'>, 'href'>): ReactNode {
  function follow(event: MouseEvent<HTMLAnchorElement>): void {
    rest.onClick?.(event);
    if (event.defaultPrevented || event.metaKey || event.ctrlKey || event.shiftKey || event.altKey) return;
    event.preventDefault();
    navigate(to);
  }
  return <a {...rest} href={to} onClick={follow} />;
}
