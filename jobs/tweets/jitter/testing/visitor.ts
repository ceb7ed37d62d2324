export interface Answer {
  readonly status: number;
  readonly headers: Headers;
  readonly body: string;
}

export const testPassword = 'only for these tests';

/** A browser without scripts: it keeps cookies and sends forms, but follows no redirect. */
export class Visitor {
  readonly cookies = new Map<string, string>();
  /** Change it to reach another replica. */
  url: string;
  headers: Record<string, string> = {};

  constructor(url: string) {
    this.url = url;
  }

  async get(path: string, init: RequestInit = {}): Promise<Answer> {
    const cookie = [...this.cookies].map((pair) => pair.join('=')).join('; ');
    const headers = { cookie, ...this.headers, ...init.headers };
    const response = await fetch(this.url + path, { ...init, headers, redirect: 'manual' });
    for (const line of response.headers.getSetCookie()) {
      const [, name = '', value] = /^([^=]+)=([^;]*)/.exec(line) ?? [];
      if (value) this.cookies.set(name, value);
      else this.cookies.delete(name);
    }
    return { status: response.status, headers: response.headers, body: await response.text() };
  }

  async csrf(): Promise<string> {
    const login = await this.get('/login');
    const { body } = login.status === 200 ? login : await this.get('/search?q=-');
    return /name="csrf" value="([^"]*)"/.exec(body)?.[1] ?? '';
  }

  async submit(path: string, fields: Record<string, string> = {}): Promise<Answer> {
    const body = new URLSearchParams({ ...fields, csrf: fields.csrf ?? (await this.csrf()) });
    return this.get(path, { method: 'POST', body });
  }

  signUp(userName: string, password = testPassword): Promise<Answer> {
    return this.submit('/signup', { userName, password, realName: `Test ${userName}`, email: 'private@example.com' });
  }

  logIn(userName: string, password = testPassword): Promise<Answer> {
    return this.submit('/login', { userName, password });
  }

  post(text: string): Promise<Answer> {
    return this.submit('/posts', { text });
  }

  follow(userName: string): Promise<Answer> {
    return this.submit(`/users/${userName}/follow`);
  }

  /** Those on one page, or on it and all that follow. */
  async postIds(path = '/', { toTheEnd = false } = {}): Promise<string[]> {
    const { status, body } = await this.get(path);
    if (status !== 200) throw new Error(`GET ${path} answered ${status}.`);
    const ids = [...body.matchAll(/ id="post-([^"]+)"/g)].map(([, id]) => id as string);
    const next = /rel="next" href="([^"]+)"/.exec(body)?.[1]?.replaceAll('&#38;', '&');
    return toTheEnd && next ? [...ids, ...(await this.postIds(next, { toTheEnd }))] : ids;
  }
}
