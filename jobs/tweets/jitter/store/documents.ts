import { type Collection, type Db, MongoServerError, ObjectId } from 'mongodb';

/** The app makes ObjectIds. Posts that were loaded from elsewhere may have text. */
export type PostId = ObjectId | string;

export interface Person {
  readonly userName: string;
  readonly realName?: string;
}

export interface User extends Person {
  email: string;
  passwordHash?: string;
  following?: string[];
  /** The follows that the user's timeline may not know yet. */
  followed?: { userName: string; date: Date }[];
}

export interface Reply {
  userName: string;
  text: string;
  date: Date;
}

export interface Post extends Reply {
  _id: PostId;
  hashtags?: string[];
  replies?: Reply[];
  reposts?: PostId[];
  repostOf?: PostId;
  repostOfUser?: string;
  /** Unique for its author, so that a form which is sent twice makes one post. */
  once?: string;
  /** The same for each of its replies. */
  replyMarks?: string[];
  /** Until Kafka has it. */
  unannounced?: true;
}

export interface Timeline {
  userName: string;
  posts?: PostId[];
  /** No later than the start of the batch's reads. */
  builtAt?: Date;
  /** The date of the last post. */
  oldest?: Date;
}

export interface Store {
  readonly db: Db;
  readonly users: Collection<User>;
  readonly posts: Collection<Post>;
  readonly timelines: Collection<Timeline>;
  readonly recent: Collection<{ userName: string; postId: PostId; date: Date }>;
  /** The authors whose posts `fan-out` has skipped. */
  readonly popular: Collection<{ userName: string }>;
  readonly sessions: Collection<{ _id: string; userName: string; expires: Date }>;
  readonly attempts: Collection<{ _id: string; count: number; expires: Date }>;
}

export function storeIn(db: Db): Store {
  return {
    db,
    users: db.collection('users'),
    posts: db.collection('posts'),
    timelines: db.collection('timelines'),
    recent: db.collection('recent'),
    popular: db.collection('popular'),
    sessions: db.collection('sessions'),
    attempts: db.collection('attempts'),
  };
}

export function storedId(id: PostId): PostId {
  return typeof id === 'string' && /^[\da-f]{24}$/.test(id) ? new ObjectId(id) : id;
}

const codes = { unauthorized: 13, noCollection: 26, outOfTime: 50, duplicateKey: 11_000 };

export function failedWith(cause: keyof typeof codes, error: unknown): boolean {
  return error instanceof MongoServerError && error.code === codes[cause];
}

/** False if a unique index refused it. */
export function isInserted(insert: Promise<unknown>): Promise<boolean> {
  return insert.then(
    () => true,
    (error: unknown) => (failedWith('duplicateKey', error) ? false : Promise.reject(error)),
  );
}
