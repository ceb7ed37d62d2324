import { hashPassword, isPasswordOf } from '../passwords.ts';
import { isInserted, type Person, type Store, type User } from './documents.ts';
import { pageAndOne } from './post-order.ts';

/** Who is logged in. */
export type Viewer = Person & Required<Pick<User, 'following' | 'followed'>>;

export interface Profile extends Person {
  readonly following: number;
  /** At most `followersCounted`. */
  readonly followers: number;
}

export interface SignUp extends Required<Person> {
  readonly email: string;
  readonly password: string;
}

export const mostFollows = 10_000;
export const followersCounted = 1000;

/** Every read for a page names its fields, so that none can show an address or a hash. */
const publicFields = { _id: 0, userName: 1, realName: 1 };

/** False if the name is taken. */
export async function createUser(store: Store, { password, userName, realName, email }: SignUp): Promise<boolean> {
  const passwordHash = await hashPassword(password);
  return isInserted(store.users.insertOne({ userName, realName, email, passwordHash, following: [] }));
}

export async function hasPassword(store: Store, userName: string, password: string): Promise<boolean> {
  const user = await store.users.findOne({ userName }, { projection: { passwordHash: 1 } });
  return isPasswordOf(user?.passwordHash, password);
}

export async function viewerNamed(store: Store, userName: string): Promise<Viewer | undefined> {
  const user = await store.users.findOne({ userName }, { projection: { ...publicFields, following: 1, followed: 1 } });
  return user ? { ...user, following: user.following ?? [], followed: user.followed ?? [] } : undefined;
}

export async function profileOf(store: Store, userName: string): Promise<Profile | undefined> {
  const projection = { ...publicFields, following: { $size: { $ifNull: ['$following', []] } } };
  const [user, followers] = await Promise.all([
    store.users.findOne<Omit<Profile, 'followers'>>({ userName }, { projection }),
    store.users.countDocuments({ following: userName }, { limit: followersCounted }),
  ]);
  return user ? { ...user, followers } : undefined;
}

export async function peopleNamed(store: Store, names: readonly string[]): Promise<Person[]> {
  if (names.length === 0) return [];
  return store.users.find<Person>({ userName: { $in: [...new Set(names)] } }, { projection: publicFields }).toArray();
}

/** A page and one, in the order of their names. */
export function peopleStartingWith(store: Store, prefix: string, after = ''): Promise<Person[]> {
  const userName = { $gte: prefix, $gt: after, $lt: `${prefix}\u{10ffff}` };
  const options = { projection: publicFields, sort: { userName: 1 }, limit: pageAndOne } as const;
  return store.users.find<Person>({ userName }, options).toArray();
}

/** Does nothing if the user follows the author already, or `mostFollows` others. */
export async function follow(store: Store, userName: string, author: string): Promise<void> {
  await store.users.updateOne(
    { userName, following: { $ne: author }, [`following.${mostFollows - 1}`]: { $exists: false } },
    { $push: { following: author, followed: { userName: author, date: new Date() } } },
  );
}

export async function unfollow(store: Store, userName: string, author: string): Promise<void> {
  await store.users.updateOne({ userName }, { $pull: { following: author, followed: { userName: author } } });
}

export async function forgetFollowsBefore(store: Store, userName: string, date: Date): Promise<void> {
  await store.users.updateOne({ userName }, { $pull: { followed: { date: { $lt: date } } } });
}
