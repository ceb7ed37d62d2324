import { describe, expect, it } from 'vitest';
import { storedId } from '../store/documents.ts';
import { posted, type Site } from './site.ts';

/** What must hold of each action on any kind of store. */
export function describeActions(site: () => Site): void {
  const stored = (id: string) => site().store.posts.findOne({ _id: storedId(id) });

  describe('a user', () => {
    it('follows, reads, replies and unfollows', async () => {
      const [author, reader] = [await site().member('author'), await site().member('reader')];
      const { id, path } = await posted(author, 'First\r\nof #Many');
      expect(await stored(id)).toMatchObject({ userName: 'author', text: 'First\nof #Many', hashtags: ['many'] });
      expect(await reader.postIds()).toEqual([]);

      await Promise.all([reader.follow('author'), reader.follow('Author')]);
      expect((await site().store.users.findOne({ userName: 'reader' }))?.following).toEqual(['author']);
      for (const list of ['/', '/users/author', '/search?q=%23MANY']) expect(await reader.postIds(list)).toEqual([id]);
      expect((await reader.get('/users/author')).body).toContain('1 follower · 0 following');
      expect((await reader.get('/search?q=AUT')).body).toContain('Unfollow @author');

      await reader.submit(`${path}/replies`, { text: 'An answer' });
      expect((await stored(id))?.replies).toEqual([{ userName: 'reader', text: 'An answer', date: expect.any(Date) }]);
      expect((await author.get(path)).body).toContain('An answer');

      await reader.submit('/users/author/unfollow');
      expect(await reader.postIds()).toEqual([]);
    });

    it('reposts once, can undo that, and keeps no text of a deleted original', async () => {
      const [source, sharer] = [await site().member('source'), await site().member('sharer')];
      const { id, path } = await posted(source, 'Worth sharing');
      await Promise.all([sharer.submit(`${path}/repost`), sharer.submit(`${path}/repost`)]);
      const reposts = await sharer.postIds();
      expect(reposts).toHaveLength(1);
      expect((await stored(id))?.reposts?.map(String)).toEqual(reposts);
      expect((await sharer.get(path)).body).toContain('Undo repost');

      await sharer.submit(`/users/sharer/posts/${reposts[0]}/delete`);
      expect(await sharer.postIds()).toEqual([]);
      expect((await stored(id))?.reposts).toEqual([]);

      await sharer.submit(`${path}/repost`);
      expect((await sharer.get('/')).body).toContain('Worth sharing');
      expect((await source.get(`${path}/delete`)).body).toContain('Delete this post?');
      expect(await stored(id)).not.toBeNull();
      expect((await source.submit(`${path}/delete`, { back: path })).headers.get('location')).toBe('/users/source');
      const { body } = await sharer.get('/');
      expect(body).toContain('The original post has been deleted.');
      expect(body).not.toContain('Worth sharing');
      expect((await sharer.submit(`${path}/replies`, { text: 'Too late' })).status).toBe(404);
    });

    it('makes one post of a form that is sent twice', async () => {
      const user = await site().member('doubler');
      await Promise.all(['same', 'same', 'edited'].map((text) => user.submit('/posts', { text, form: 'one' })));
      expect(await user.postIds()).toHaveLength(2);
    });

    it('makes one reply of a form that is sent twice', async () => {
      const [asker, echo] = [await site().member('asker'), await site().member('echo')];
      const { id, path } = await posted(asker, 'Anyone?');
      const answers = await Promise.all([
        ...['same', 'same', 'edited'].map((text) => echo.submit(`${path}/replies`, { text, form: 'one' })),
        echo.submit(`${path}/replies`, { text: 'same', form: 'two' }),
        asker.submit(`${path}/replies`, { text: 'same', form: 'one' }),
      ]);
      expect(answers.map(({ status }) => status)).toEqual(Array(5).fill(303));
      expect((await stored(id))?.replies?.map(({ userName, text }) => `${userName}: ${text}`).sort()).toEqual([
        'asker: same',
        'echo: edited',
        'echo: same',
        'echo: same',
      ]);
    });

    it('can neither act as another nor delete for them', async () => {
      const [owner, other] = [await site().member('owner'), await site().member('other')];
      const { id, path } = await posted(owner, 'Mine');
      expect((await other.get(`${path}/delete`)).status).toBe(403);
      expect((await other.submit(`${path}/delete`, { userName: 'owner' })).status).toBe(403);
      expect((await other.submit(`/users/other/posts/${id}/delete`)).status).toBe(404);
      await other.submit('/posts', { text: 'Forged', userName: 'owner', _id: id });
      await other.submit(`${path}/replies`, { text: 'Forged', userName: 'owner' });
      expect(await owner.postIds()).toEqual([id]);
      expect(await stored(id)).toMatchObject({ text: 'Mine', replies: [{ userName: 'other' }] });
    });
  });
}
