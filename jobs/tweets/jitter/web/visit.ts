import { createHmac, timingSafeEqual } from 'node:crypto';
import type { FastifyReply, FastifyRequest } from 'fastify';
import type { Html } from '../pages/html.ts';
import { type Frame, isNotice, type Notice } from '../pages/layout.ts';
import type { Store } from '../store/documents.ts';
import { endSession, newToken, sessionSeconds, startSession, viewerOf } from '../store/sessions.ts';
import type { Viewer } from '../store/users.ts';
import { localPath, textIn } from './input.ts';
import { LoginNeeded, Refusal } from './refusal.ts';

/**
 * One request, with who sent it. A browser holds one random token, which names its session once it has logged in.
 * Forms carry a value derived from the token, so replicas share no key.
 */
export class Visit {
  readonly request: FastifyRequest;
  readonly reply: FastifyReply;
  readonly #store: Store;
  /** Believed from anyone, since it only makes the sender's own cookies stricter. */
  readonly #isHttps: boolean;
  #token: string | undefined;
  #viewer: Viewer | undefined;

  constructor(store: Store, request: FastifyRequest, reply: FastifyReply) {
    this.#store = store;
    this.request = request;
    this.reply = reply;
    this.#isHttps = /^https\b/.test(String(request.headers['x-forwarded-proto']));
    this.#token = this.#cookie('session')?.match(/^[\w-]{43}$/)?.[0];
  }

  get viewer(): Viewer | undefined {
    return this.#viewer;
  }

  async identify(): Promise<void> {
    if (this.#token) this.#viewer = await viewerOf(this.#store, this.#token);
  }

  requireViewer(): Viewer {
    if (!this.#viewer) throw new LoginNeeded();
    return this.#viewer;
  }

  requireOwnForm(): void {
    const [given, expected] = [Buffer.from(this.field('csrf')), Buffer.from(this.#csrf())];
    const isOurs = expected.length > 0 && given.length === expected.length && timingSafeEqual(given, expected);
    // A neighbouring site can plant a token of its own choice, but cannot set this header.
    if (isOurs && !/^(cross|same)-site$/.test(String(this.request.headers['sec-fetch-site']))) return;
    throw new Refusal(
      403,
      'That form has expired',
      'Nothing was changed. Go back, reload the page and try again. Jitter needs cookies.',
    );
  }

  field(name: string): string {
    return textIn(this.request.body, name);
  }

  query(name: string): string {
    return textIn(this.request.query, name);
  }

  param(name: string): string {
    return textIn(this.request.params, name);
  }

  /** For the forms that come before a session. */
  ensureToken(): void {
    if (!this.#token) this.#setToken(newToken());
  }

  /** With a new token, since someone else may know the old one. */
  async logIn(userName: string): Promise<void> {
    if (this.#token) await endSession(this.#store, this.#token);
    this.#setToken(await startSession(this.#store, userName));
  }

  async logOut(): Promise<void> {
    if (this.#token) await endSession(this.#store, this.#token);
    this.#setCookie('session', '', 0);
  }

  /** `path` is where the page's forms return to. */
  show(page: (frame: Frame) => Html, status = 200, path = this.request.url): FastifyReply {
    const notice = this.#cookie('notice');
    if (notice !== undefined) this.#setCookie('notice', '', 0);
    const frame = { viewer: this.#viewer, csrf: this.#csrf(), path: localPath(path), now: new Date() };
    const { markup } = page({ ...frame, notice: isNotice(notice) ? notice : undefined });
    return this.reply.code(status).type('text/html; charset=utf-8').header('cache-control', 'no-store').send(markup);
  }

  goTo(path: string, notice?: Notice): FastifyReply {
    if (notice) this.#setCookie('notice', notice, 60);
    return this.reply.redirect(localPath(path), 303);
  }

  #csrf(): string {
    return this.#token ? createHmac('sha256', this.#token).update('csrf').digest('base64url') : '';
  }

  #setToken(token: string): void {
    this.#token = token;
    this.#setCookie('session', token, sessionSeconds);
  }

  #cookie(name: string): string | undefined {
    return this.request.cookies?.[this.#cookieName(name)];
  }

  #setCookie(name: string, value: string, maxAge: number): void {
    const options = { path: '/', httpOnly: true, sameSite: 'lax', secure: this.#isHttps, maxAge } as const;
    this.reply.setCookie(this.#cookieName(name), value, options);
  }

  #cookieName(name: string): string {
    return `${this.#isHttps ? '__Host-' : ''}jitter-${name}`;
  }
}
