import type { SignUp } from '../store/users.ts';
import { field, form } from './forms.ts';
import { type Content, type Html, html } from './html.ts';
import { type Frame, layout } from './layout.ts';

const userNameField = {
  name: 'userName',
  label: 'User name',
  attributes: html`autocomplete="username" autocapitalize="none" spellcheck="false"`,
};

export function logInPage(frame: Frame, state: { back: string; userName?: string; fault?: string }): Html {
  const fields = [
    state.fault && html`<p class="fault banner" role="alert">${state.fault}</p>`,
    field({ ...userNameField, value: state.userName }),
    field({ name: 'password', label: 'Password', attributes: html`type="password" autocomplete="current-password"` }),
    html`<button class="button primary">Log in</button>`,
  ];
  const other = html`New to Jitter? <a href="/signup">Create an account</a>`;
  return accountPage(frame, 'Log in', form(frame, '/login', fields, state.back), other);
}

export function signUpPage(frame: Frame, given: Partial<SignUp> = {}, faults: Partial<SignUp> = {}): Html {
  const state = (name: keyof SignUp) => ({ name, value: given[name], fault: faults[name] });
  const fields = [
    field({ ...userNameField, ...state('userName'), hint: 'Letters, digits and _. People find you by it.' }),
    field({ ...state('realName'), label: 'Real name', attributes: html`autocomplete="name"` }),
    field({
      ...state('email'),
      label: 'Email',
      hint: 'Nobody else sees it.',
      attributes: html`type="email" autocomplete="email"`,
    }),
    field({
      name: 'password',
      label: 'Password',
      hint: 'At least 8 characters.',
      fault: faults.password,
      attributes: html`type="password" autocomplete="new-password" minlength="8"`,
    }),
    html`<button class="button primary">Sign up</button>`,
  ];
  const other = html`Have an account? <a href="/login">Log in instead</a>`;
  return accountPage(frame, 'Sign up', form(frame, '/signup', fields), other);
}

function accountPage(frame: Frame, title: string, content: Content, other: Content): Html {
  return layout(
    frame,
    title,
    html`<div class="panel account"><h1>${title}</h1>${content}<p class="other">${other}</p></div>`,
  );
}
