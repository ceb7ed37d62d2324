/** Ends a request with a page that says why. */
export class Refusal extends Error {
  readonly statusCode: number;
  readonly title: string;

  constructor(statusCode: number, title: string, advice: string) {
    super(advice);
    this.statusCode = statusCode;
    this.title = title;
  }
}

export class LoginNeeded extends Error {}
