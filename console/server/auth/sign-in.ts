import type { FastifyInstance, FastifyReply, FastifyRequest } from 'fastify';
import { keyHeader, type SessionInfo, type SignedIn } from '../api.ts';
import { Refusal, signedOut } from '../refusal.ts';
import type { Visitor } from '../visitor.ts';
import type { Gate } from './gate.ts';
import type { Session } from './session.ts';
import type { Sessions, Ticket } from './sessions.ts';

/** With the port, or two consoles on one machine would overwrite each other's. */
const cookieName = (request: FastifyRequest): string => `weir-session-${request.port || 0}`;

export function ticketOf(request: FastifyRequest): Ticket {
  return { cookie: request.cookies[cookieName(request)] ?? '', key: String(request.headers[keyHeader] ?? '') };
}

async function sessionOf(request: FastifyRequest, sessions: Sessions): Promise<Session | undefined> {
  const session = sessions.find(ticketOf(request));
  await session?.confirm();
  return session?.visitor.ended.aborted ? undefined : session;
}

/** Closes all routes of `scope` to strangers, before a body is read, and logs who asks for more than a page. */
export function requireVisitor(scope: FastifyInstance, sessions: Sessions): void {
  scope.decorateRequest('visitor', null);
  scope.addHook('onRequest', async (request, reply) => {
    const session = await sessionOf(request, sessions);
    if (!session) throw signedOut();
    request.setDecorator('visitor', session.visitor);
    if (!reply.raw.destroyed) reply.raw.once('close', session.use());
  });
  scope.addHook('onResponse', async (request, reply) => {
    const visitor = request.getDecorator<Visitor | null>('visitor');
    if (!visitor || request.method === 'GET') return;
    const fields = { user: visitor.user, params: request.params, status: reply.statusCode };
    request.log.info(fields, `${request.method} ${request.routeOptions.url}`);
  });
}

export function addSignIn(app: FastifyInstance, gate: Gate, sessions: Sessions, version: string): void {
  const describe = (session?: Session): SessionInfo => {
    if (!session) return { signIn: gate.kind };
    const { user, folder, run, cluster } = session.visitor;
    const { context, clusterProblem } = session.admission;
    const where = cluster && { context, namespace: cluster.namespace };
    return {
      signIn: gate.kind,
      visitor: { user, cluster: where, clusterProblem, folder, run: run?.job.name, version },
    };
  };

  app.get('/api/session', async (request) => describe(await sessionOf(request, sessions)));

  app.post('/api/session', { bodyLimit: 32 * 1024 }, async (request, reply): Promise<SignedIn> => {
    const { token } = (request.body ?? {}) as { token?: unknown };
    if (typeof token !== 'string') throw new Refusal(400, 'Invalid', 'Send the token as JSON: {"token": "…"}.');
    const admission = await gate.admit(token, request.ip).catch((error) => {
      if (error instanceof Refusal && error.status === 401) request.log.info({ from: request.ip }, 'A sign-in failed.');
      throw error;
    });
    sessions.find(ticketOf(request))?.end();
    const { session, ticket } = sessions.open(admission);
    request.log.info({ user: admission.user, from: request.ip }, 'Signed in.');
    reply.setCookie(cookieName(request), ticket.cookie, cookieOptions(reply));
    return { ...describe(session), key: ticket.key };
  });

  app.delete('/api/session', async (request, reply) => {
    const session = sessions.find(ticketOf(request));
    if (session) {
      session.end();
      request.log.info({ user: session.visitor.user }, 'Signed out.');
      reply.clearCookie(cookieName(request), cookieOptions(reply));
    }
    return reply.code(204).send();
  });
}

/** The page's own origin tells of TLS that ends at a proxy, with no setting. */
function cookieOptions({ request }: FastifyReply) {
  const secure = request.protocol === 'https' || (request.headers.origin?.startsWith('https:') ?? false);
  return { path: '/', httpOnly: true, sameSite: 'lax', secure } as const;
}
