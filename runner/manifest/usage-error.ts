/** A wrong call or manifest, in words that are ready to print: each problem has its place, cause and way out. */
export class UsageError extends Error {
  readonly problems: readonly string[];

  constructor(problems: readonly string[]) {
    super(problems.join('\n'));
    this.problems = problems;
  }
}
