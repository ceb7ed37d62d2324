import { createHash, randomUUID } from 'node:crypto';
import { ObjectId } from 'mongodb';
import { hashtagsIn } from '../../hashtags.ts';
import { isInserted, type Post, type PostId, type Reply, type Store, storedId } from './documents.ts';

/** With the shard key, so that one shard is asked. */
export type PostKey = Pick<Post, 'userName' | '_id'>;

/** Replies live in their post's document, which has a limit to its size. */
export const mostReplies = 1000;

export const repostMark = (original: PostId): string => `repost ${original}`;

/** `form` names the form that was filled in, if it is known. */
export async function createPost(store: Store, userName: string, text: string, form?: string): Promise<void> {
  const once = form && formMark(form, { userName, text });
  await insert(store, { userName, text, hashtags: hashtagsIn(text), ...(once && { once }) });
}

/** It has no text of its own, so that none outlives the original. */
export async function createRepost(store: Store, userName: string, original: PostKey): Promise<void> {
  const source = { repostOf: original._id, repostOfUser: original.userName };
  const repost = await insert(store, { userName, text: '', hashtags: [], ...source, once: repostMark(original._id) });
  if (repost) await listInOriginal(store, repost);
}

/** Does nothing for a post that is no repost, or the second time. */
export async function listInOriginal(store: Store, post: Post): Promise<void> {
  const original = originalOf(post);
  if (original) await store.posts.updateOne(original, { $addToSet: { reposts: post._id } });
}

/** False if the post is gone, or has `mostReplies` without this one. */
export async function addReply(
  store: Store,
  { userName, _id }: PostKey,
  reply: Omit<Reply, 'date'>,
  form?: string,
): Promise<boolean> {
  const mark = formMark(form || randomUUID(), reply);
  const { matchedCount } = await store.posts.updateOne(
    { userName, _id, replyMarks: { $ne: mark }, [`replies.${mostReplies - 1}`]: { $exists: false } },
    { $push: { replies: { ...reply, date: new Date() }, replyMarks: mark } },
  );
  return matchedCount > 0 || (await store.posts.countDocuments({ userName, _id, replyMarks: mark })) > 0;
}

export async function repliesTo(store: Store, { userName, _id }: PostKey): Promise<Reply[]> {
  return (await store.posts.findOne({ userName, _id }, { projection: { replies: 1 } }))?.replies ?? [];
}

export async function deletePost(store: Store, post: PostKey & Pick<Post, 'repostOf' | 'repostOfUser'>): Promise<void> {
  // In this order, a failure in between leaves a post that can be deleted again.
  const original = originalOf(post);
  if (original) await store.posts.updateOne(original, { $pull: { reposts: post._id } });
  await store.posts.deleteOne({ userName: post.userName, _id: post._id });
}

/** With the text, since the Back button brings a used form back to be sent with another. */
function formMark(form: string, { userName, text }: Omit<Reply, 'date'>): string {
  return createHash('sha256').update(`${userName} ${form} ${text}`).digest('base64url').slice(0, 22);
}

function originalOf({ repostOf, repostOfUser }: Pick<Post, 'repostOf' | 'repostOfUser'>): Partial<PostKey> | undefined {
  return repostOf ? { _id: storedId(repostOf), ...(repostOfUser && { userName: repostOfUser }) } : undefined;
}

async function insert(store: Store, content: Omit<Post, '_id' | 'date'>): Promise<Post | undefined> {
  const post: Post = { _id: new ObjectId(), ...content, date: new Date(), replies: [], reposts: [], unannounced: true };
  return (await isInserted(store.posts.insertOne(post))) ? post : undefined;
}
