import type { FastifyReply } from 'fastify';
import type { Draft } from '../pages/forms.ts';
import { homePage } from '../pages/home.ts';
import { paths } from '../pages/paths.ts';
import { deletePage, threadPage } from '../pages/thread.ts';
import { cardsOf } from '../store/cards.ts';
import { type Store, storedId } from '../store/documents.ts';
import { homePosts } from '../store/home.ts';
import { postsWithIds, type Summary, summaries } from '../store/post-lists.ts';
import { addReply, createPost, createRepost, deletePost, mostReplies, repliesTo } from '../store/posts.ts';
import { peopleNamed } from '../store/users.ts';
import { feedAt } from './feed.ts';
import { faultOfPost, localPath, postTextFrom } from './input.ts';
import { Refusal } from './refusal.ts';
import type { Routes } from './route.ts';
import type { Visit } from './visit.ts';

export const postRoutes: Routes = {
  'GET /': (visit, { store }) => showHome(visit, store),

  async 'POST /posts'(visit, { store, announce }) {
    const { userName } = visit.requireViewer();
    const draft = draftIn(visit);
    if (draft.fault) return showHome(visit, store, draft);
    await createPost(store, userName, draft.text, visit.field('form'));
    announce();
    return visit.goTo('/', 'posted');
  },

  'GET /users/:name/posts/:id': async (visit, { store }) => showThread(visit, store, await originalAt(visit, store)),

  async 'POST /users/:name/posts/:id/replies'(visit, { store }) {
    const { userName } = visit.requireViewer();
    const [post, draft] = [await originalAt(visit, store), draftIn(visit)];
    if (draft.fault) return showThread(visit, store, post, draft);
    const isAdded = await addReply(store, post, { userName, text: draft.text }, visit.field('form'));
    if (isAdded) return visit.goTo(paths.post(post), 'replied');
    const fault = `This post has ${mostReplies.toLocaleString('en')} replies, and takes no more.`;
    return showThread(visit, store, await originalAt(visit, store), { ...draft, fault });
  },

  async 'POST /users/:name/posts/:id/repost'(visit, { store, announce }) {
    const { userName } = visit.requireViewer();
    await createRepost(store, userName, await originalAt(visit, store));
    announce();
    return visit.goTo(visit.field('back'), 'reposted');
  },

  async 'GET /users/:name/posts/:id/delete'(visit, { store }) {
    const cards = await cardsOf(store, [await ownPostAt(visit, store)]);
    return visit.show((frame) => deletePage(frame, cards, localPath(visit.query('back'))));
  },

  async 'POST /users/:name/posts/:id/delete'(visit, { store }) {
    const post = await ownPostAt(visit, store);
    await deletePost(store, post);
    const back = visit.field('back');
    return visit.goTo(back.startsWith(paths.post(post)) ? paths.user(post.userName) : back, 'deleted');
  },
};

function draftIn(visit: Visit): Draft {
  const text = postTextFrom(visit.field('text'));
  return { text, fault: faultOfPost(text) };
}

async function showHome(visit: Visit, store: Store, draft?: Draft): Promise<FastifyReply> {
  const viewer = visit.requireViewer();
  const feed = await feedAt('/', visit, store, (cursor) => homePosts(store, viewer, cursor));
  return visit.show((frame) => homePage(frame, feed, draft), draft ? 400 : 200, draft && '/');
}

async function showThread(visit: Visit, store: Store, post: Summary, draft?: Draft): Promise<FastifyReply> {
  const [cards, replies] = await Promise.all([cardsOf(store, [post], visit.viewer), repliesTo(store, post)]);
  const people = await peopleNamed(
    store,
    replies.map(({ userName }) => userName),
  );
  const thread = { post, cards, replies, people };
  return visit.show((frame) => threadPage(frame, thread, draft), draft ? 400 : 200, paths.post(post));
}

async function postAt(visit: Visit, store: Store): Promise<Summary> {
  return found(await summaries(store, { userName: visit.param('name'), _id: storedId(visit.param('id')) }));
}

/** Replies to a repost, and reposts of it, belong to its original. */
async function originalAt(visit: Visit, store: Store): Promise<Summary> {
  const post = await postAt(visit, store);
  return post.repostOf ? found(await postsWithIds(store, [post.repostOf])) : post;
}

function ownPostAt(visit: Visit, store: Store): Promise<Summary> {
  if (visit.requireViewer().userName === visit.param('name')) return postAt(visit, store);
  throw new Refusal(403, 'That post is not yours', 'Only its author can delete a post.');
}

function found([post]: readonly Summary[]): Summary {
  if (!post) throw new Refusal(404, 'There is no such post', 'Its author may have deleted it.');
  return post;
}
