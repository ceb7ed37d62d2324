import { logInPage, signUpPage } from '../pages/accounts.ts';
import { countAttempt, forgiveAttempt } from '../store/attempts.ts';
import { createUser, hasPassword } from '../store/users.ts';
import { faultsOfSignUp, isUserName, localPath, signUpFrom, userNameFrom } from './input.ts';
import type { Routes } from './route.ts';

const wrongLogin = 'The user name or the password is wrong.';

export const accountRoutes: Routes = {
  'GET /signup'(visit) {
    if (visit.viewer) return visit.goTo('/');
    visit.ensureToken();
    return visit.show((frame) => signUpPage(frame));
  },

  async 'POST /signup'(visit, { store }) {
    const form = signUpFrom(visit.request.body);
    const faults = faultsOfSignUp(form);
    if (Object.keys(faults).length > 0) return visit.show((frame) => signUpPage(frame, form, faults), 400);
    if (!(await createUser(store, form))) {
      return visit.show((frame) => signUpPage(frame, form, { userName: 'That name is taken. Choose another.' }), 409);
    }
    await visit.logIn(form.userName);
    return visit.goTo('/', 'signedUp');
  },

  'GET /login'(visit) {
    const back = localPath(visit.query('back'));
    if (visit.viewer) return visit.goTo(back);
    visit.ensureToken();
    return visit.show((frame) => logInPage(frame, { back }));
  },

  async 'POST /login'(visit, { store }) {
    const [userName, back] = [userNameFrom(visit.field('userName')), localPath(visit.field('back'))];
    const refuse = (status: number, fault: string) =>
      visit.show((frame) => logInPage(frame, { back, userName, fault }), status);
    if (!isUserName(userName)) return refuse(401, wrongLogin);

    const attempt = { userName, address: visit.request.ip };
    const seconds = await countAttempt(store, attempt);
    if (seconds > 0) {
      const minutes = Math.ceil(seconds / 60);
      visit.reply.header('retry-after', seconds);
      return refuse(429, `Too many attempts. Try again in ${minutes === 1 ? 'a minute' : `${minutes} minutes`}.`);
    }
    if (!(await hasPassword(store, userName, visit.field('password')))) return refuse(401, wrongLogin);
    await forgiveAttempt(store, attempt);
    await visit.logIn(userName);
    return visit.goTo(back);
  },

  async 'POST /logout'(visit) {
    await visit.logOut();
    return visit.goTo('/login', 'loggedOut');
  },
};
