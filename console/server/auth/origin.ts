import type { IncomingHttpHeaders } from 'node:http';
import { Refusal } from '../refusal.ts';

/** Any port, since a tunnel may change it. */
const loopbackHost = /^(127\.0\.0\.1|localhost|\[::1\])(:\d{1,5})?$/i;

/** A site can point a name of its own at 127.0.0.1, and would then share an origin with the console. */
export function requireLoopbackHost({ host = '' }: IncomingHttpHeaders): void {
  if (loopbackHost.test(host)) return;
  throw new Refusal(
    403,
    'WrongHost',
    'This console answers only as 127.0.0.1 or localhost. Open the link that it printed.',
  );
}

/** Another site may link to a page, and do nothing else. Another port of the same host is another site. */
export function requireOwnOrigin(headers: IncomingHttpHeaders, of: { isApi: boolean; inCluster: boolean }): void {
  const { origin, host = '', 'sec-fetch-site': site } = headers;
  // A proxy may change Host, but no page can set the browser's own verdict. Browsers give it only over HTTPS and loopback.
  const vouched = of.inCluster && site === 'same-origin';
  const schemes = of.inCluster ? ['http', 'https'] : ['http'];
  const sameOrigin = origin === undefined || vouched || schemes.some((scheme) => origin === originOf(scheme, host));
  const fromElsewhere = of.isApi && (site === 'cross-site' || site === 'same-site');
  if (sameOrigin && !fromElsewhere) return;
  const hint = of.inCluster ? ' If a proxy stands in front of it, let that pass on the Host header.' : '';
  throw new Refusal(403, 'WrongOrigin', `The console takes requests only from its own pages.${hint}`);
}

function originOf(scheme: string, host: string): string | undefined {
  return URL.canParse(`${scheme}://${host}`) ? new URL(`${scheme}://${host}`).origin : undefined;
}
