import type { PostKey } from '../store/posts.ts';

const user = (userName: string): string => `/users/${encodeURIComponent(userName)}`;
const post = ({ userName, _id }: PostKey): string => `${user(userName)}/posts/${encodeURIComponent(String(_id))}`;

export const paths = {
  user,
  post,
  deletion: (key: PostKey, back: string): string => `${post(key)}/delete?back=${encodeURIComponent(back)}`,
  search: (query: string): string => `/search?q=${encodeURIComponent(query)}`,
  logIn: (back: string): string => (back === '/' ? '/login' : `/login?back=${encodeURIComponent(back)}`),
};
