const KEY = 'doorward.token';

/** The token lasts as long as the tab, and is never in a cookie, so no other site can make the browser send it. */
export const session = {
  get token(): string | null {
    return sessionStorage.getItem(KEY);
  },
  set token(token: string | null) {
    if (token === null) sessionStorage.removeItem(KEY);
    else sessionStorage.setItem(KEY, token);
  },
  mayWrite: false,
  onRefused(_cause: Error): void {},
};
