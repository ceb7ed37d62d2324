import type { SignUp } from '../store/users.ts';
import { Refusal } from './refusal.ts';

export const longestPost = 280;

/** The only way from a request to the code behind it, so that nothing but text can reach a query. */
export function textIn(values: unknown, name: string): string {
  const value = (values as Record<string, unknown> | undefined)?.[name] ?? '';
  if (typeof value === 'string') return value;
  throw new Refusal(400, 'That request is unclear', `It gives “${name}” more than once. Go back and try again.`);
}

/** Names are kept in lower case, so that one unique index covers every spelling. */
export function userNameFrom(text: string): string {
  return text
    .trim()
    .replace(/^@/, '')
    .replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

export function isUserName(name: string): boolean {
  return /^[a-z\d_]{1,30}$/.test(name);
}

/** A path on this site, or else the home page. Browsers read a backslash as a slash, and skip tabs. */
export function localPath(text: string): string {
  return /^\/(?!\/)[!-[\]-~]{0,2000}$/.test(text) ? text : '/';
}

export function postTextFrom(text: string): string {
  return text
    .replace(/\r\n?/g, '\n')
    .replace(/(?![\n\t])\p{Cc}/gu, '')
    .trim();
}

export function faultOfPost(text: string): string | undefined {
  if (isBlank(text)) return 'Write something first.';
  const excess = lengthOf(text) - longestPost;
  return excess > 0 ? `Keep it to ${longestPost} characters. This has ${excess} too many.` : undefined;
}

export function signUpFrom(form: unknown): SignUp {
  return {
    userName: userNameFrom(textIn(form, 'userName')),
    realName: textIn(form, 'realName')
      .replace(/[\s\p{Cc}]+/gu, ' ')
      .trim(),
    email: textIn(form, 'email').trim(),
    password: textIn(form, 'password'),
  };
}

export function faultsOfSignUp({ userName, realName, email, password }: SignUp): Partial<SignUp> {
  const isEmail = email.length <= 254 && /^[^\s@\p{Cc}]+@[^\s@\p{Cc}]+$/u.test(email);
  return {
    ...(!isUserName(userName) && { userName: 'Use 1 to 30 of the letters a to z, digits and _.' }),
    ...((isBlank(realName) || lengthOf(realName) > 50) && { realName: 'Give a name of 1 to 50 characters.' }),
    ...(!isEmail && { email: 'Give an address such as name@example.com.' }),
    ...((lengthOf(password) < 8 || lengthOf(password) > 200) && { password: 'Use 8 to 200 characters.' }),
  };
}

function lengthOf(text: string): number {
  return [...text].length;
}

function isBlank(text: string): boolean {
  return /^[\s\p{Cf}]*$/u.test(text);
}
