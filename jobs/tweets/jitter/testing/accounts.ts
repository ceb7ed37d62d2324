import { describe, expect, it } from 'vitest';
import type { Site } from './site.ts';
import { testPassword, Visitor } from './visitor.ts';

/** What must hold of accounts on any kind of store. */
export function describeAccounts(site: () => Site): void {
  describe('an account', () => {
    it('keeps only hashes, and its session ends for every replica at log-out', async () => {
      const visitor = new Visitor(site().url);
      await visitor.csrf();
      const before = visitor.cookies.get('jitter-session');
      expect((await visitor.signUp('Keeper')).status).toBe(303);
      const token = visitor.cookies.get('jitter-session') as string;
      expect(token).not.toBe(before);
      const stored = JSON.stringify([
        await site().store.users.find().toArray(),
        await site().store.sessions.find().toArray(),
      ]);
      expect(stored).toContain('scrypt-1$');
      for (const secret of [testPassword, token]) expect(stored).not.toContain(secret);

      const copy = new Visitor(await site().replica());
      copy.cookies.set('jitter-session', token);
      expect((await copy.get('/')).status).toBe(200);
      await visitor.submit('/logout');
      expect((await copy.get('/')).headers.get('location')).toBe('/login');

      expect((await visitor.logIn('keeper', 'not the password')).status).toBe(401);
      expect((await visitor.logIn(' @KEEPER ')).status).toBe(303);
      expect((await visitor.get('/')).status).toBe(200);
      await site().store.sessions.updateMany({ userName: 'keeper' }, { $set: { expires: new Date() } });
      expect((await visitor.get('/')).status).toBe(303);
    });

    it('gives a name to one of those who ask at once, in any case', async () => {
      const answers = await Promise.all(
        ['racer', 'Racer', 'RACER'].map((name) => new Visitor(site().url).signUp(name)),
      );
      expect(answers.map(({ status }) => status).sort()).toEqual([303, 409, 409]);
      expect(await site().store.users.countDocuments({ userName: /^racer$/i })).toBe(1);
    });

    it('takes ten guesses in all, whatever the replica, the spelling or the headers', async () => {
      await site().member('guessed');
      const urls = [site().url, await site().replica()];
      const guesses = Array.from({ length: 16 }, (_, n) => {
        const visitor = new Visitor(urls[n % 2] as string);
        visitor.headers = { 'x-forwarded-for': `192.0.2.${n}`, 'x-real-ip': `192.0.2.${n}` };
        return visitor.logIn(n % 3 ? 'guessed' : 'GUESSED', `guess ${n}`);
      });
      const answers = await Promise.all(guesses);
      expect(answers.map(({ status }) => status).sort()).toEqual([...Array(10).fill(401), ...Array(6).fill(429)]);
      const refused = answers.find(({ status }) => status === 429);
      expect(refused?.body).toContain('Try again in 15 minutes.');
      expect(Number(refused?.headers.get('retry-after'))).toBeGreaterThan(840);
    });
  });
}
